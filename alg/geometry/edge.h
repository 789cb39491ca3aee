// Edges on an integer grid. Coordinates must be within 2^28 of the origin, so that every product is
// exact in 64 bits.
#pragma once

#include <algorithm>
#include <numeric>
#include <optional>

#include "frmts/mvt/geometry.h"

namespace tilewright::vector {

using mvt::Geometry;
using mvt::Point;

/// The orientation test: positive if `point` is to the right of the line from `a` to `b`, with y
/// pointing down. That is the inner side of a clockwise ring.
inline std::int64_t side(Point a, Point b, Point point) {
    return std::int64_t{b.x - a.x} * (point.y - a.y) - std::int64_t{b.y - a.y} * (point.x - a.x);
}

struct Edge {
    Point from;
    Point to;

    Point twice_middle() const { return {from.x + to.x, from.y + to.y}; }
};

/// Whether each edge has its ends strictly on both sides of the other.
inline bool cross(Edge a, Edge b) {
    const auto apart = [](std::int64_t p, std::int64_t q) {
        return (p < 0 && q > 0) || (p > 0 && q < 0);
    };
    return apart(side(a.from, a.to, b.from), side(a.from, a.to, b.to)) &&
           apart(side(b.from, b.to, a.from), side(b.from, b.to, a.to));
}

/// For a triangle or a convex quadrilateral with no point in line: 1 if it runs clockwise, and -1
/// if not. Otherwise 0. Such a ring is known to be simple without a search, and most buildings are
/// one.
inline int turn_if_plain(std::span<const Point> ring) {
    if (ring.size() > 4) return 0;
    int turns = 0;
    Point first = ring[ring.size() - 2];
    for (Point second = ring.back(); const Point third : ring) {
        const std::int64_t turn = side(first, second, third);
        turns += static_cast<int>(turn > 0) - static_cast<int>(turn < 0);
        first = std::exchange(second, third);
    }
    return turns / static_cast<int>(ring.size());
}

/// A point to be added to an edge of some rings. They sort in the order of the rings.
struct EdgeSplit {
    static EdgeSplit of(std::uint32_t number, Edge edge, Point point) {
        const auto [from, to] = edge;
        return {number,
                std::int64_t{point.x - from.x} * (to.x - from.x) +
                    std::int64_t{point.y - from.y} * (to.y - from.y),
                point};
    }

    std::uint32_t edge;
    std::int64_t along;  ///< The distance along the edge, times its length.
    Point point;

    auto operator<=>(const EdgeSplit&) const = default;
};

/// Replaces `out` by the rings with the points added. For each point of the result, `note` gets its
/// position in `rings`, or nothing if it is new.
template <class Note>
void split_edges(const Geometry& rings, BulkVector<EdgeSplit>& splits, Geometry& out,
                 const Note& note) {
    std::sort(splits.begin(), splits.end());
    splits.erase(std::unique(splits.begin(), splits.end()), splits.end());
    out.clear();
    auto split = splits.begin();
    for (std::size_t ring = 0; ring < rings.size(); ++ring) {
        for (std::uint32_t i = rings.start(ring); i < rings.ends[ring]; ++i) {
            out.points.push_back(rings.points[i]);
            note(i);
            for (; split != splits.end() && split->edge == i; ++split) {
                out.points.push_back(split->point);
                note(std::nullopt);
            }
        }
        out.end_path();
    }
}

/// A clockwise square, from `low` to `high` on both axes.
inline Geometry square_ring(std::int32_t low, std::int32_t high) {
    return {{{low, low}, {high, low}, {high, high}, {low, high}}, {4}};
}

/// Sets `next` to the position of the following point in the ring, for each point of `rings`.
inline void link_rings(const Geometry& rings, BulkVector<std::uint32_t>& next) {
    next.resize(rings.points.size());
    std::iota(next.begin(), next.end(), 1);
    for (std::size_t ring = 0; ring < rings.size(); ++ring) {
        next[rings.ends[ring] - 1] = rings.start(ring);
    }
}

}  // namespace tilewright::vector
