// A spatial index of edges on an integer grid: horizontal strips, each sorted by x for a sweep.
// Coordinates must be within 2^28 of the origin, so that every product here is exact in 64 bits.
#pragma once

#include <algorithm>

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

class EdgeIndex {
  public:
    /// Edge i runs from point i to the next point of its ring.
    void build(const Geometry& rings);

    const Edge& edge(std::uint32_t i) const { return edges_[i]; }

    /// The point at which edge i ends.
    std::uint32_t next(std::uint32_t i) const { return next_[i]; }

    /// Visits each pair of edges whose bounding boxes meet, once. Consecutive edges are left out,
    /// unless the second doubles back on the first.
    template <class Visit>
    void for_each_pair(const Visit& visit) const {
        for (std::size_t strip = 0; strip + 1 < starts_.size(); ++strip) {
            const std::int32_t top = top_ + static_cast<std::int32_t>(strip << shift_);
            const Item* const end = items_.data() + starts_[strip + 1];
            for (const Item* a = items_.data() + starts_[strip]; a != end; ++a) {
                for (const Item* b = a + 1; b != end && b->min_x <= a->max_x; ++b) {
                    // A pair that is in several strips counts in the first.
                    const std::int32_t low = std::max(a->min_y, b->min_y);
                    if (low > std::min(a->max_y, b->max_y) || low < top) continue;
                    if (!is_corner(a->edge, b->edge) && !is_corner(b->edge, a->edge)) {
                        visit(a->edge, b->edge);
                    }
                }
            }
        }
    }

    /// Casts a ray to the left, for a winding number. `twice` is the start with both coordinates
    /// doubled, so that it can be the middle of an edge; the ray runs just below it. `passes` gets
    /// each edge that the ray crosses, with the +1 or -1 that it adds. `touches` gets the edges
    /// that run through the start.
    template <class Passes, class Touches>
    void cast_ray(Point twice, const Passes& passes, const Touches& touches) const {
        const std::int32_t y = twice.y >> 1;
        if (y < top_ || strip_of(y) + 1 >= starts_.size()) return;
        const Item* const end = items_.data() + starts_[strip_of(y) + 1];
        for (const Item* item = items_.data() + starts_[strip_of(y)];
             item != end && 2 * item->min_x <= twice.x; ++item) {
            if (item->min_y > y || 2 * item->max_y < twice.y) continue;
            const auto [from, to] = edges_[item->edge];
            const std::int64_t position =
                side({2 * from.x, 2 * from.y}, {2 * to.x, 2 * to.y}, twice);
            const int direction = to.y < from.y ? 1 : -1;
            if (position == 0) {
                if (twice.x <= 2 * item->max_x) touches(item->edge);
            } else if (item->max_y > y && (position > 0) == (direction > 0)) {
                passes(item->edge, direction);
            }
        }
    }

  private:
    struct Item {
        std::int32_t min_x;
        std::int32_t max_x;
        std::int32_t min_y;
        std::int32_t max_y;
        std::uint32_t edge;
    };

    std::size_t strip_of(std::int32_t y) const {
        return static_cast<std::size_t>(y - top_) >> shift_;
    }

    /// Whether b follows a without turning back along it.
    bool is_corner(std::uint32_t a, std::uint32_t b) const {
        if (next_[a] != b) return false;
        const auto [start, corner] = edges_[a];
        const Point end = edges_[b].to;
        return side(start, corner, end) != 0 || (start < corner) == (corner < end);
    }

    Item item_of(std::uint32_t i) const;

    std::vector<Edge> edges_;
    std::vector<std::uint32_t> next_;
    std::int32_t top_ = 0;
    int shift_ = 0;
    std::vector<std::uint32_t> starts_;
    std::vector<Item> items_;  ///< Strip by strip, each sorted by min_x.
    std::vector<std::uint64_t> order_;
};

}  // namespace tilewright::vector
