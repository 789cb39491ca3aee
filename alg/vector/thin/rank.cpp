#include "alg/vector/thin/rank.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "alg/common/sort.h"
#include "frmts/port/hash.h"

namespace tilewright::vector {
namespace {

// A precedence is a size class (5 bits) above a hash. A sort key is, from the top, a density, a
// precedence and the piece's position (32 bits).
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
    double sum = 0;
    for (std::size_t i = 0; type == mvt::GeometryType::Line && i < geometry.size(); ++i) {
        const std::span<const mvt::Point> path = geometry[i];
        for (std::size_t at = 1; at < path.size(); ++at) {
            sum += std::hypot(path[at].x - path[at - 1].x, path[at].y - path[at - 1].y);
        }
    }
    return sum;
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

void Ranker::measure(const Piece& piece, Measures& out) {
    const std::int32_t extent = options_.extent;
    mvt::Point low{0, 0};
    mvt::Point high{extent, extent};
    double size = extent + 2 * options_.buffer;
    if (!piece.fills_tile()) {
        mvt::decode_geometry(piece.feature.geometry, piece.feature.type, geometry_);
        low = high = geometry_.points.front();
        for (const mvt::Point point : std::span(geometry_.points).subspan(1)) {
            low = {std::min(low.x, point.x), std::min(low.y, point.y)};
            high = {std::max(high.x, point.x), std::max(high.y, point.y)};
        }
        if (options_.thinning == Thinning::Smallest) size = size_of(geometry_, piece.feature.type);
    }
    const auto cell = [&](double units) {
        return static_cast<std::uint16_t>(
            std::clamp(static_cast<int>(units * cells_in_unit_), 0, 65535));
    };
    // A piece competes only in cells that are at least a quarter of its own width.
    const auto size_class = static_cast<std::uint32_t>(
        class_of_points - std::bit_width(cell(std::max(high.x - low.x, high.y - low.y))));
    const auto random =
        static_cast<std::uint32_t>(scatter(piece.sequence + 1) >> (64 - random_bits));
    out.middle = {cell((low.x + high.x) / 2.0 + extent), cell((low.y + high.y) / 2.0 + extent)};
    out.precedence = size_class << random_bits | random;
    out.size = options_.thinning == Thinning::Smallest ? static_cast<float>(size) : 0;
}

/// Leaves the sorted keys of `members` in keys_.
void Ranker::order_by_isolation(std::span<const std::uint32_t> members) {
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

/// Positive floats sort as their bits do. Points have no size, and stay in order of isolation.
void Ranker::take_turns_by_size() {
    for (std::uint64_t& key : keys_) {
        const float size = measures_[position_in(key)].size;
        key = size > 0 ? std::uint64_t{~std::bit_cast<std::uint32_t>(size) >> 1} << 32
                       : key >> 1 | std::uint64_t{1} << 63;
    }
    sort_keys(keys_);
}

/// Priorities cannot be compared between layers or tiles. So isolation or size decides how many
/// pieces a layer keeps at each density, and priority decides which. This leaves the layer's sorted
/// keys in keys_.
void Ranker::rank_layer(std::span<const Piece> pieces, std::span<std::uint32_t> members,
                        std::size_t most, std::vector<Rank>& order) {
    const auto weight = [&](std::uint32_t i) {
        return std::pair(pieces[i].priority, measures_[i].size);
    };
    const auto heavier = [&](std::uint32_t a, std::uint32_t b) { return weight(a) > weight(b); };
    const auto rank_equals = [&](std::span<std::uint32_t> equals) {
        order_by_isolation(equals);
        std::transform(keys_.begin(), keys_.end(), equals.begin(), position_in);
    };
    if (has_weights_) {
        std::sort(members.begin(), members.end(), heavier);
        for_each_stretch(
            members, [&](std::uint32_t a, std::uint32_t b) { return weight(a) == weight(b); },
            rank_equals);
    } else {
        rank_equals(members);
    }

    const std::span<const std::uint32_t> best = members.first(std::min(members.size(), most));
    if (keys_.size() < members.size()) order_by_isolation(best);
    keys_.resize(best.size());
    if (options_.thinning == Thinning::Smallest) take_turns_by_size();
    const bool by_density_alone = weight(best.front()) == weight(best.back());
    for (std::size_t i = 0; i < best.size(); ++i) {
        order.push_back({best[i], static_cast<Density>(keys_[i] >> density_shift),
                         measures_[best[i]].middle, by_density_alone});
    }
}

std::vector<Rank> Ranker::rank(std::span<const Piece> pieces, std::size_t most) {
    measures_.clear();
    measures_.reserve(pieces.size());
    keys_.reserve(pieces.size());
    has_weights_ = options_.thinning == Thinning::Smallest;
    for (const Piece& piece : pieces) {
        measure(piece, measures_.emplace_back());
        has_weights_ |= piece.priority != Piece::no_priority;
    }
    std::vector<std::uint32_t> all(pieces.size());
    std::iota(all.begin(), all.end(), 0);

    const bool has_layers = pieces.front().layer != pieces.back().layer;
    std::vector<Rank> by_layer;
    by_layer.reserve(std::min(pieces.size(), most));
    std::vector<std::uint64_t> turns;
    for_each_stretch(
        all, [&](std::uint32_t a, std::uint32_t b) { return pieces[a].layer == pieces[b].layer; },
        [&](std::span<std::uint32_t> members) {
            rank_layer(pieces, members, most, by_layer);
            if (!has_layers) return;
            for (const std::uint64_t key : keys_) turns.push_back((key >> 32) << 32 | turns.size());
        });
    if (!has_layers) return by_layer;

    sort_keys(turns);
    std::vector<Rank> order(turns.size());
    std::transform(turns.begin(), turns.end(), order.begin(),
                   [&](std::uint64_t turn) { return by_layer[position_in(turn)]; });
    return order;
}

}  // namespace tilewright::vector
