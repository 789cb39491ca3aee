#include "alg/vector/thin/zoom_plan.h"

namespace tilewright::vector {
namespace {

/// A place is an outlier if it keeps this many times less than every other place of its zoom.
constexpr double outlier_ratio = 16;
constexpr int most_outliers = 4;

bool are_near(TileId a, TileId b) {
    const auto apart = [](std::uint32_t p, std::uint32_t q) {
        return std::max(p, q) - std::min(p, q);
    };
    return apart(a.x, b.x) <= 1 && apart(a.y, b.y) <= 1;
}

/// Moves the needs of outlying places to the front, and returns how many they are. A place is a
/// tile and its eight neighbours.
std::size_t separate_outliers(std::vector<Need>& needs) {
    std::ranges::stable_sort(needs, {}, &Need::share);
    std::size_t outliers = 0;
    auto rest = needs.begin();
    for (int places = 0; places < most_outliers && rest != needs.end(); ++places) {
        const Need worst = *rest;
        rest = std::stable_partition(
            rest, needs.end(), [&](const Need& need) { return are_near(need.tile, worst.tile); });
        if (worst.share * outlier_ratio < (rest == needs.end() ? 1 : rest->share)) {
            outliers = rest - needs.begin();
        }
    }
    return outliers;
}

}  // namespace

double HotSpot::cut_for(const Box& place) const {
    const Box own = Box::of(tile);
    const double gap_x = std::max(own.min_x - place.max_x, place.min_x - own.max_x);
    const double gap_y = std::max(own.min_y - place.max_y, place.min_y - own.max_y);
    // The way round the back of the map may be shorter.
    const double round_back = 1 - own.width() - place.width() - gap_x;
    const double tiles = std::max(std::min(gap_x, round_back), gap_y) / own.width();
    // Past the first tile, the cut doubles with each half tile.
    const double doublings = std::clamp(2 * (tiles - 1), 0.0, 200.0);
    const double whole = std::floor(doublings);
    return std::ldexp(cut * (1 + doublings - whole), static_cast<int>(whole));
}

ZoomPlan::ZoomPlan(std::span<const Need> needs, std::span<const TileLayer> layers) {
    std::map<std::pair<ClassId, int>, std::vector<Need>> by_zoom;
    for (const Need& need : needs) {
        if (is_zoom_wide(layers[need.id.layer].thinning) && !need.level.is_whole()) {
            by_zoom[{need.id, need.tile.z}].push_back(need);
        }
    }
    for (auto& [key, some] : by_zoom) plan_zoom(std::move(some), layers[key.first.layer]);

    for (auto& [id, plan] : classes_) {
        for (int zoom = highest_zoom; plan.nests && zoom > 0; --zoom) {
            plan.levels[zoom - 1].cut = std::min(plan.levels[zoom - 1].cut, plan.levels[zoom].cut);
        }
    }
}

void ZoomPlan::plan_zoom(std::vector<Need> needs, const TileLayer& layer) {
    const ClassId id = needs.front().id;
    const int zoom = needs.front().tile.z;
    ClassPlan& plan = classes_[id];
    plan.nests = id.type == mvt::GeometryType::Point && layer.nests_points;
    zooms_ |= plan.nests ? (2U << zoom) - 1 : 1U << zoom;

    // A priority is one threshold for the whole zoom, whatever that costs.
    const bool has_priorities = std::ranges::any_of(
        needs, [](const Need& need) { return need.level.cut.demotion != Key::last; });
    const std::size_t outliers =
        layer.thinning == Thinning::Auto && !has_priorities ? separate_outliers(needs) : 0;
    for (const Need& need : std::span(needs).first(outliers)) {
        // Polygons keep their area at any level, so an outlier's own level shows no border.
        if (need.level.cut.value < 1) plan.hot_spots.push_back({need.tile, need.level.cut.value});
    }
    Level& level = plan.levels[zoom];
    for (const Need& need : std::span(needs).subspan(outliers)) level = level.with(need.level);
    // More than a pixel is given up only in the tile that needs it.
    level.detail =
        layer.thinning == Thinning::Auto ? std::min(level.detail, Level::pixel_detail) : 0;
}

Level ZoomPlan::level_of(ClassId id, int zoom) const {
    const auto found = classes_.find(id);
    return found == classes_.end() ? Level() : found->second.levels[zoom];
}

std::vector<HotSpot> ZoomPlan::hot_spots_in(ClassId id, TileId tile) const {
    std::vector<HotSpot> near;
    const auto found = classes_.find(id);
    if (found == classes_.end()) return near;
    const ClassPlan& plan = found->second;
    const Box box = Box::of(tile).grown(Box::of(tile).width() / 8);
    for (const HotSpot& spot : plan.hot_spots) {
        const bool holds_at_zoom = spot.tile.z == tile.z || (plan.nests && spot.tile.z > tile.z);
        if (holds_at_zoom && spot.cut_for(box) < std::min(1.0, plan.levels[tile.z].cut.value)) {
            near.push_back(spot);
        }
    }
    return near;
}

}  // namespace tilewright::vector
