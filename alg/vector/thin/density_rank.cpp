#include "alg/vector/thin/density_rank.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "frmts/port/hash.h"
#include "frmts/port/sort.h"

namespace tilewright::vector {
namespace {

// A precedence is a size class (5 bits) above a hash. A sort key is, from the top, a density, a
// precedence and the piece's position (32 bits).
constexpr std::uint32_t steps_in_doubling = 64;
constexpr std::uint32_t any_density = 4095;
constexpr int random_bits = 15;
constexpr int precedence_bits = random_bits + 5;
constexpr int density_shift = 32 + precedence_bits;

std::uint32_t spread_bits(std::uint32_t value) {
    value = (value | value << 8) & 0x00FF00FF;
    value = (value | value << 4) & 0x0F0F0F0F;
    value = (value | value << 2) & 0x33333333;
    return (value | value << 1) & 0x55555555;
}

constexpr std::uint32_t class_of_points = 19;
constexpr int deepest_cell = 32;

/// The density at which a piece is kept even if it represents no cell. Each size class has a
/// quarter of the area of the one before. Coincident points come after all classes, and twice as
/// many are kept with each doubling.
std::uint64_t density_of_precedence(std::uint32_t precedence) {
    constexpr std::uint32_t first_point = class_of_points << random_bits;
    const std::uint32_t density =
        std::min(precedence, first_point) * 2 * steps_in_doubling >> random_bits;
    if (precedence <= first_point) return density;
    // The bits of a positive float approximate its base-2 logarithm.
    const auto bits = std::bit_cast<std::uint32_t>(static_cast<float>(precedence - first_point));
    return density + (bits - std::bit_cast<std::uint32_t>(1.0F)) / ((1 << 23) / steps_in_doubling);
}

/// Spreads the cells of one depth over a doubling of density. The hash is of the parent cell, not
/// of a piece, so that it stays the same when other pieces are dropped.
std::uint64_t density_of_cell(std::uint32_t place, int depth) {
    if (depth > deepest_cell) return any_density;
    const std::uint64_t halved_cell = std::uint64_t{place & 0x0FFFFFFF} << depth >> 33;
    return depth * std::uint64_t{steps_in_doubling} +
           scatter(halved_cell << 6 | depth) % steps_in_doubling;
}

std::uint32_t position_in(std::uint64_t key) {
    return static_cast<std::uint32_t>(key);
}

/// A length: that of a line, or the side of a square with a polygon's area.
double size_of(const mvt::Geometry& geometry, mvt::GeometryType type) {
    if (type == mvt::GeometryType::Polygon) return std::sqrt(std::abs(total_area(geometry)));
    return type == mvt::GeometryType::Line ? total_length(geometry) : 0;
}

/// Visits each stretch of neighbours for which `same` holds. Items that are the same are together.
template <class Same, class Visit>
void for_each_stretch(std::span<std::uint32_t> items, const Same& same, const Visit& visit) {
    for (auto at = items.begin(); at != items.end();) {
        const auto end = same(*at, items.back())
                             ? items.end()
                             : std::find_if(at + 1, items.end(),
                                            [&](std::uint32_t other) { return !same(*at, other); });
        visit(std::span(std::exchange(at, end), end));
    }
}

}  // namespace

void DensityRanker::add(const Piece& piece, PieceRef ref) {
    const std::int32_t extent = options_.extent;
    mvt::Point low{0, 0};
    mvt::Point high{extent, extent};
    double size = extent + 2 * options_.buffer;
    if (!piece.fills_tile()) {
        mvt::decode_own_geometry(piece.feature.geometry, piece.feature.type, geometry_);
        low = high = geometry_.points.front();
        for (const mvt::Point point : std::span(geometry_.points).subspan(1)) {
            low = {std::min(low.x, point.x), std::min(low.y, point.y)};
            high = {std::max(high.x, point.x), std::max(high.y, point.y)};
        }
        if (by_size_) size = size_of(geometry_, piece.feature.type);
    }
    const auto cell = [&](double units) {
        return static_cast<std::uint16_t>(
            std::clamp(static_cast<int>(units * 16384 / extent), 0, 65535));
    };
    // A piece competes only in cells that are at least a quarter of its own width.
    const auto size_class = static_cast<std::uint32_t>(
        class_of_points - std::bit_width(cell(std::max(high.x - low.x, high.y - low.y))));
    const auto random =
        static_cast<std::uint32_t>(scatter(piece.sequence + 1) >> (64 - random_bits));
    measures_.push_back(
        {piece.sequence,
         ref,
         {piece.priority, by_size_ ? static_cast<float>(size) : 0},
         {cell((low.x + high.x) / 2.0 + extent), cell((low.y + high.y) / 2.0 + extent)},
         size_class << random_bits | random});
    if (measures_.size() / 2 <= most_) return;
    std::vector<Measures> best;
    for (const std::uint32_t member : best_in_order()) best.push_back(measures_[member]);
    measures_ = std::move(best);
}

/// Leaves the sorted keys of `members` in keys_.
void DensityRanker::order_by_isolation(std::span<const std::uint32_t> members) {
    keys_.clear();
    for (const std::uint32_t member : members) {
        const auto [x, y] = measures_[member].middle;
        keys_.push_back(std::uint64_t{spread_bits(x) << 1 | spread_bits(y)} << 32 | member);
    }
    sort_keys(keys_);

    // A separate loop lets the processor overlap these cache misses.
    std::vector<std::uint32_t> precedences(keys_.size());
    std::transform(keys_.begin(), keys_.end(), precedences.begin(),
                   [&](std::uint64_t key) { return measures_[position_in(key)].precedence; });

    // The keys are in Morton order. A piece represents the cells that are too small to hold the
    // nearest better piece on either side of it (the all-nearest-smaller-values problem). The stack
    // holds the pieces that have not yet met a better one on their right.
    struct Waiting {
        std::uint64_t precedence;
        std::uint32_t place;
        int depth;
    };
    std::vector<Waiting> stack;
    std::size_t settled = 0;
    const auto settle = [&](int depth_on_right) {
        const Waiting& piece = stack.back();
        const std::uint64_t density =
            std::min(density_of_cell(piece.place, std::max(piece.depth, depth_on_right)),
                     density_of_precedence(static_cast<std::uint32_t>(piece.precedence >> 32)));
        keys_[settled++] = density << density_shift | piece.precedence;
        stack.pop_back();
    };
    for (std::size_t i = 0; i < keys_.size(); ++i) {
        const std::uint64_t key = keys_[i];
        const auto place = static_cast<std::uint32_t>(key >> 32);
        const std::uint64_t precedence = std::uint64_t{precedences[i]} << 32 | position_in(key);
        const auto parting_depth = [&] { return std::countl_zero(place ^ stack.back().place) + 1; };
        while (!stack.empty() && stack.back().precedence > precedence) settle(parting_depth());
        stack.push_back({precedence, place, stack.empty() ? 0 : parting_depth()});
    }
    while (!stack.empty()) settle(0);
    sort_keys(keys_);
}

/// Positions in measures_.
std::vector<std::uint32_t> DensityRanker::best_in_order() {
    std::ranges::sort(measures_, {}, &Measures::sequence);
    std::vector<std::uint32_t> members(measures_.size());
    std::iota(members.begin(), members.end(), 0);
    const auto weight = [&](std::uint32_t i) { return measures_[i].weight; };
    std::ranges::stable_sort(members, std::greater(), weight);
    for_each_stretch(
        members, [&](std::uint32_t a, std::uint32_t b) { return weight(a) == weight(b); },
        [&](std::span<std::uint32_t> equals) {
            order_by_isolation(equals);
            std::transform(keys_.begin(), keys_.end(), equals.begin(), position_in);
        });
    members.resize(std::min(members.size(), most_));
    return members;
}

/// Priorities cannot be compared between tiles. So isolation decides how many pieces stay at each
/// density, and priority decides which.
std::vector<DensityRanker::Rank> DensityRanker::rank() {
    const std::vector<std::uint32_t> best = best_in_order();
    if (keys_.size() < measures_.size()) order_by_isolation(best);
    std::vector<Rank> ranks(best.size());
    for (std::size_t i = 0; i < best.size(); ++i) {
        ranks[i] = {measures_[best[i]].ref, static_cast<double>(keys_[i] >> density_shift) +
                                                static_cast<double>(i) * 0x1p-32};
    }
    return ranks;
}

}  // namespace tilewright::vector
