#include "alg/vector/rank.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "alg/common/sort.h"
#include "frmts/port/hash.h"
#include "frmts/tileset/tile_matrix.h"

namespace tilewright::vector {
namespace {

// A standing is a depth above a lot. A key is another depth, a standing, and a position.
constexpr int lot_bits = 20;
constexpr int standing_bits = lot_bits + 6;

/// Places have 16 bits a side, for four tiles' width with the tile itself second.
constexpr double cells_in_tile = 1 << 14;

std::uint32_t spread_bits(std::uint32_t value) {
    value = (value | value << 8) & 0x00FF00FF;
    value = (value | value << 4) & 0x0F0F0F0F;
    value = (value | value << 2) & 0x33333333;
    return (value | value << 1) & 0x55555555;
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

/// Visits each stretch of neighbours for which `same` holds.
template <class Same, class Visit>
void for_each_stretch(std::span<std::uint32_t> items, const Same& same, const Visit& visit) {
    for (auto at = items.begin(); at != items.end();) {
        const auto end = std::find_if(at + 1, items.end(),
                                      [&](std::uint32_t other) { return !same(*at, other); });
        visit(std::span(std::exchange(at, end), end));
    }
}

}  // namespace

Ranker::Measures Ranker::measure(const Piece& piece) {
    const double extent = options_.extent;
    Box box{0, 0, extent, extent};
    double size = extent + 2 * options_.buffer;
    if (!piece.fills_tile()) {
        mvt::decode_geometry(piece.feature.geometry, piece.feature.type, geometry_);
        box = {};
        for (const mvt::Point point : geometry_.points) box.add(point.x, point.y);
        if (options_.thinning == Thinning::Smallest) size = size_of(geometry_, piece.feature.type);
    }
    const double scale = cells_in_tile / extent;
    const auto cell = [&](double units) {
        return static_cast<std::uint32_t>(std::clamp(units * scale, 0.0, 65535.0));
    };
    const std::uint32_t place = spread_bits(cell((box.min_x + box.max_x) / 2 + extent)) << 1 |
                                spread_bits(cell((box.min_y + box.max_y) / 2 + extent));
    // A piece is never part of a crowd that is finer than a quarter of its own width.
    const auto depth = static_cast<std::uint32_t>(
        2 * (19 - std::bit_width(cell(std::max(box.width(), box.height())))));
    const auto lot = static_cast<std::uint32_t>(scatter(piece.sequence + 1) >> (64 - lot_bits));
    return {place, depth << lot_bits | lot,
            options_.thinning == Thinning::Smallest ? static_cast<float>(size) : 0};
}

/// Leaves the sorted keys of `members` in keys_.
void Ranker::order_by_loneliness(std::span<const std::uint32_t> members) {
    keys_.clear();
    for (const std::uint32_t member : members) {
        keys_.push_back(std::uint64_t{measures_[member].place} << 32 | member);
    }
    sort_keys(keys_);

    // A piece wins the cells that are too small to hold the nearest better piece on either side of
    // it along the curve. The stack holds the pieces that have not met a better one on their right.
    struct Waiting {
        std::uint64_t standing;
        std::uint32_t place;
        int depth;
    };
    std::vector<Waiting> stack;
    std::size_t settled = 0;
    const auto settle = [&](int depth_on_right) {
        const Waiting& piece = stack.back();
        const auto depth = std::min<std::uint64_t>(std::max(piece.depth, depth_on_right),
                                                   piece.standing >> (32 + lot_bits));
        keys_[settled++] = depth << (32 + standing_bits) | piece.standing;
        stack.pop_back();
    };
    for (const std::uint64_t key : keys_) {
        const auto place = static_cast<std::uint32_t>(key >> 32);
        const std::uint64_t standing =
            std::uint64_t{measures_[position_in(key)].standing} << 32 | position_in(key);
        const auto parting_depth = [&] { return std::countl_zero(place ^ stack.back().place) + 1; };
        while (!stack.empty() && stack.back().standing > standing) settle(parting_depth());
        stack.push_back({standing, place, stack.empty() ? 0 : parting_depth()});
    }
    while (!stack.empty()) settle(0);
    sort_keys(keys_);
}

void Ranker::rank_layer(std::span<const Piece> pieces, std::span<std::uint32_t> members) {
    const auto weight = [&](std::uint32_t i) {
        return std::pair(pieces[i].priority, measures_[i].size);
    };
    const auto heavier = [&](std::uint32_t a, std::uint32_t b) { return weight(a) > weight(b); };
    if (!std::is_sorted(members.begin(), members.end(), heavier)) {
        std::sort(members.begin(), members.end(), heavier);
    }
    for_each_stretch(
        members, [&](std::uint32_t a, std::uint32_t b) { return weight(a) == weight(b); },
        [&](std::span<std::uint32_t> equals) {
            order_by_loneliness(equals);
            std::transform(keys_.begin(), keys_.end(), equals.begin(), position_in);
        });
}

/// Priorities mean nothing between layers. So each layer earns its turns by its own loneliness or
/// sizes, and spends them in its own order.
void Ranker::interleave_layers(std::span<const Piece> pieces, std::vector<std::uint32_t>& order) {
    std::vector<std::uint64_t> turns;
    for_each_stretch(
        order, [&](std::uint32_t a, std::uint32_t b) { return pieces[a].layer == pieces[b].layer; },
        [&](std::span<std::uint32_t> members) {
            order_by_loneliness(members);
            if (options_.thinning == Thinning::Smallest) {
                // Positive floats sort as their bits do. Points have no size, and keep their
                // loneliness.
                for (std::uint64_t& key : keys_) {
                    const float size = measures_[position_in(key)].size;
                    key = size > 0 ? std::uint64_t{~std::bit_cast<std::uint32_t>(size) >> 1} << 32
                                   : key >> 1 | std::uint64_t{1} << 63;
                }
                sort_keys(keys_);
            }
            for (const std::uint64_t key : keys_) turns.push_back((key >> 32) << 32 | turns.size());
        });
    sort_keys(turns);
    const std::vector<std::uint32_t> by_layer = order;
    std::transform(turns.begin(), turns.end(), order.begin(),
                   [&](std::uint64_t turn) { return by_layer[position_in(turn)]; });
}

std::vector<std::uint32_t> Ranker::rank(std::span<const Piece> pieces) {
    measures_.clear();
    for (const Piece& piece : pieces) measures_.push_back(measure(piece));
    std::vector<std::uint32_t> all(pieces.size());
    std::iota(all.begin(), all.end(), 0);

    std::vector<std::uint32_t> order;
    for_each_stretch(
        all, [&](std::uint32_t a, std::uint32_t b) { return pieces[a].layer == pieces[b].layer; },
        [&](std::span<std::uint32_t> members) {
            rank_layer(pieces, members);
            if (options_.max_features > 0) {
                members = members.first(std::min(members.size(), options_.max_features));
            }
            order.insert(order.end(), members.begin(), members.end());
        });
    if (pieces.front().layer != pieces.back().layer) interleave_layers(pieces, order);
    return order;
}

}  // namespace tilewright::vector
