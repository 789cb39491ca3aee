#include "alg/vector/encode/class_fitter.h"

namespace tilewright::vector {
namespace {

/// For a first guess at a size: what a feature adds to its attributes and geometry, and how much
/// compression usually leaves.
constexpr double feature_overhead = 10;
constexpr double usual_compression = 0.5;

constexpr std::size_t least_estimated = 100'000;

/// At this detail the tolerance is a whole tile.
constexpr int no_detail = Level::pixel_detail + 18;

struct Goal {
    double aim;     ///< The share of the limit to aim at.
    double enough;  ///< Any result from this up to 1 will do.
    bool exactly;   ///< If not, an extrapolation from a near result will do too.
};

/// The secant method, with bisection where that is slow. `usage(share)` is the part of the limit
/// that a share takes, and rises with it. Returns a share up to `most` whose usage is at most 1, or
/// 0.
template <class Usage>
double search_share(double guess, double most, Goal goal, const Usage& usage) {
    struct Trial {
        double share;
        double usage;
    };
    std::optional<Trial> under;
    std::optional<Trial> over;
    Trial before{0, 0};
    double share = std::min(guess, most);
    for (int trials = 1; trials <= 24 && share > 0; ++trials) {
        const Trial trial{share, usage(share)};
        if (trial.usage <= 1 && (trial.usage >= goal.enough || share == most)) return share;
        (trial.usage <= 1 ? under : over) = trial;
        if (under && over) {
            if (over->share < 1.002 * under->share) break;
            const double along = (goal.aim - under->usage) / (over->usage - under->usage);
            share = trials % 4 == 0 ? std::sqrt(under->share * over->share)
                                    : under->share + along * (over->share - under->share);
        } else {
            const double slope =
                std::max(1e-9, (trial.usage - before.usage) / (trial.share - before.share));
            share = std::clamp(share + (goal.aim - trial.usage) / slope, share / 16,
                               std::min(most, share * 16));
        }
        before = trial;
        const bool is_near = trials == 2 && trial.usage > 0.75 && trial.usage < 1.15;
        if (!goal.exactly && is_near && share < 0.93 * most) return share;
    }
    return under ? under->share : 0;
}

}  // namespace

void ClassSize::add_parts(const mvt::EncodedFeature& feature) {
    if (feature.type == GeometryType::Point) return;
    Geometry geometry;
    mvt::decode_own_geometry(feature.geometry, feature.type, geometry);
    paths += geometry.size();
    for (std::size_t i = 0; i < geometry.size(); ++i) {
        largest_item = std::max(
            largest_item, feature.geometry.size() * geometry[i].size() / geometry.points.size());
    }
}

ClassFitter::ClassFitter(const ThinningTask& task, PieceFinisher& finisher, TilePacker& packer)
    : task_(task), finisher_(finisher), packer_(packer), thinner_(make_thinner(task)) {}

void ClassFitter::settle(bool is_whole_layer) {
    is_whole_layer_ = is_whole_layer;
    features_ = thinner_->settle();
    level_ = base_ = task_.planned_level().with(thinner_->level_for(1));
}

Level ClassFitter::level_at(double share, int detail) {
    // Points have no detail to lose but their grid.
    const auto grid_at = [&](int some) { return Level{some}.grid(task_.options, Key::last); };
    while (task_.id.type == GeometryType::Point && detail > 0 &&
           grid_at(detail - 1) == grid_at(detail)) {
        --detail;
    }
    return base_.with(thinner_->level_for(share)).with({detail});
}

const Selection& ClassFitter::select(const Level& level) {
    if (std::exchange(selected_, level) == level) return selection_;
    packed_.reset();
    thinner_->select(level, is_whole_layer_, selection_);
    if (selection_.is_finished) return selection_;
    const bool is_coarse = level.detail > 0;
    const double tolerance =
        std::max(task_.options.tolerance_at(task_.tile().z), level.tolerance(task_.options));
    finisher_.finish(selection_.pieces,
                     {tolerance, is_coarse, selection_.grid,
                      is_coarse && task_.layer.thinning != Thinning::Auto},
                     selection_.arena);
    return selection_;
}

std::optional<std::size_t> ClassFitter::tried(const Level& level) const {
    const auto known = std::ranges::find(trials_, level, &std::pair<Level, std::size_t>::first);
    return known == trials_.end() ? std::nullopt : std::optional(known->second);
}

std::size_t ClassFitter::bytes_at(const Level& level) {
    if (const std::optional<std::size_t> known = tried(level)) return *known;
    select(level);
    packer_.add(selection_.pieces, selection_.grid);
    return trials_.emplace_back(level, packed_.emplace(packer_.take()).size()).second;
}

void ClassFitter::limit_features(std::size_t room) {
    if (features_ > room) {
        const auto limit = static_cast<double>(room);
        most_ = search_share(
            limit / static_cast<double>(features_), 1, {0.985, 0.97, true}, [&](double share) {
                return static_cast<double>(select(level_at(share, 0)).pieces.size()) / limit;
            });
    }
    level_ = level_at(share_ = most_, 0);
}

double ClassFitter::guess_share(std::size_t room) const {
    const double compression =
        task_.options.compression == Compression::None ? 1 : usual_compression;
    const double each =
        feature_overhead + static_cast<double>(size_.attribute_bytes + size_.geometry_bytes) /
                               static_cast<double>(size_.count + 1);
    return static_cast<double>(room) / (compression * each * static_cast<double>(features_ + 1));
}

/// Dropping a country or an ocean is worse than drawing it with fewer points. So a shape that takes
/// half the room is simplified without bound, and polygons with many vertices by up to four pixels.
bool ClassFitter::needs_less_detail(const ClassSize& size, int detail, std::size_t room) const {
    if (2 * size.largest_item >= room) return detail < no_detail;
    if (task_.layer.thinning != Thinning::Auto) {
        return detail < Level::pixel_detail + 2 && size.geometry_bytes > 256 * size.count;
    }
    return task_.id.type == GeometryType::Polygon && detail < Level::pixel_detail + 4 &&
           size.geometry_bytes > 64 * size.paths;
}

/// The detail that goes before any feature does.
int ClassFitter::coarsest_detail(std::size_t room) {
    const bool is_auto = task_.layer.thinning == Thinning::Auto;
    int detail = std::max(base_.detail, is_auto ? Level::pixel_detail : 0);
    if (!needs_less_detail(size_, detail, room)) return detail;
    for (;; ++detail) {
        const Level level = level_at(most_, detail);
        ClassSize size;
        for (const Piece& piece : select(level).pieces) size.add(piece, is_auto, room / 16);
        if (!needs_less_detail(size, detail, room) || bytes_at(level) <= room) return detail;
    }
}

std::size_t ClassFitter::bytes_wanted(std::size_t room, bool less_detail) {
    const int detail = less_detail ? coarsest_detail(room) : 0;
    if (const double share = guess_share(room);
        share < most_ / 2 && task_.layer.thinning != Thinning::None) {
        const double estimate =
            static_cast<double>(bytes_at(level_at(share, detail))) * most_ / share;
        if (estimate > 1.5 * static_cast<double>(room)) return static_cast<std::size_t>(estimate);
    }
    return bytes_at(level_at(most_, detail));
}

void ClassFitter::limit_bytes(std::size_t room, bool exactly) {
    const auto usage = [&](double share, int detail) {
        return static_cast<double>(bytes_at(level_at(share, detail))) / static_cast<double>(room);
    };
    share_ = room == 0 ? 0 : most_;
    level_ = level_at(share_, 0);
    if (share_ == 0) return;
    const double guess = guess_share(room);
    if ((tried(level_) || guess >= 0.7 * most_) && usage(most_, 0) <= 1) return;

    int detail = coarsest_detail(room);
    // An estimate saves a trial, which is worth it only in a large tile. It needs a size that
    // follows the share closely, and that is not so for merged polygons or in order of priority.
    const bool may_estimate = !exactly && room > least_estimated &&
                              task_.id.type != GeometryType::Polygon &&
                              thinner_->level_for(0).cut.demotion == Key::last;
    share_ = search_share(may_estimate ? guess / 3 : guess, most_, {0.965, 0.93, !may_estimate},
                          [&](double share) { return usage(share, detail); });
    // If all the features fit, bisect for the least loss of detail at which they do.
    for (int too_fine = base_.detail - 1; share_ == most_ && too_fine + 1 < detail;) {
        const int middle = too_fine < base_.detail ? base_.detail : (too_fine + detail) / 2;
        (usage(most_, middle) <= 1 ? detail : too_fine) = middle;
    }
    level_ = level_at(share_, detail);
    if (share_ == 0) bytes_at(level_);
}

double ClassFitter::share_kept() const {
    const bool has_fractions =
        task_.id.type == GeometryType::Point || task_.id.type == GeometryType::Line;
    if (has_fractions && level_.cut.demotion == Key::last) return std::min(1.0, level_.cut.value);
    return 1 - estimate_dropped() / static_cast<double>(size_.count);
}

std::size_t ClassFitter::dropped() {
    // At no level, a polygon may still have been too thin for the grid. That is not thinning's
    // doing.
    return size_.count - (level_.is_whole() ? features_ : selection().pieces.size());
}

}  // namespace tilewright::vector
