// A spatial index of the edges of rings: horizontal strips, each sorted by x for a sweep. Where
// that turns out slow, it switches to a segment tree.
#pragma once

#include <algorithm>
#include <optional>

#include "alg/geometry/segment_tree.h"

namespace tilewright::vector {

class EdgeIndex {
  public:
    /// Edge i runs from point i to the next point of its ring.
    void build(const Geometry& rings);

    /// A tree takes O(n log n) memory, which is too much to spend on rings from an unknown file.
    void never_use_tree() { may_use_tree_ = false; }

    const Edge& edge(std::uint32_t i) const { return edges_[i]; }

    /// The point at which edge i ends.
    std::uint32_t next(std::uint32_t i) const { return next_[i]; }

    /// Visits each pair of edges that meet, and some near misses and repeats. Consecutive edges are
    /// left out, unless the second doubles back on the first.
    template <class Visit>
    void for_each_pair(const Visit& visit) {
        if (sweep_pairs(visit)) return;
        tree().for_each_pair([&](std::uint32_t a, std::uint32_t b) {
            if (!is_corner(a, b) && !is_corner(b, a)) visit(a, b);
        });
    }

    /// The same, but it gives up and returns false if the sweep is far from linear.
    template <class Visit>
    bool sweep_pairs(const Visit& visit) {
        for (std::size_t strip = 0; strip + 1 < starts_.size(); ++strip) {
            const std::int32_t top = top_ + static_cast<std::int32_t>(strip << shift_);
            const Item* const end = items_.data() + starts_[strip + 1];
            for (const Item* a = items_.data() + starts_[strip]; a != end; ++a) {
                if (steps_left_ < 0) return false;
                const Item* b = a + 1;
                for (; b != end && b->min_x <= a->max_x; ++b) {
                    // A pair that is in several strips counts in the first.
                    const std::int32_t low = std::max(a->min_y, b->min_y);
                    if (low > std::min(a->max_y, b->max_y) || low < top) continue;
                    if (!is_corner(a->edge, b->edge) && !is_corner(b->edge, a->edge)) {
                        visit(a->edge, b->edge);
                    }
                }
                steps_left_ -= b - a;
            }
        }
        return true;
    }

    /// Visits the edges that pass through the unit square round `point`, and some that do not.
    template <class Visit>
    void for_each_near(Point point, const Visit& visit) {
        if (steps_left_ < 0) {
            tree().for_each_near(point, 0.5, visit);
            return;
        }
        scan_left_of({2 * point.x, 2 * point.y}, [&](const Item& item) {
            if (item.max_x >= point.x) visit(item.edge);
        });
    }

    /// Casts a ray to the left. `twice` is the start with both coordinates doubled, so that it can
    /// be the middle of an edge; the ray runs just below it. `passes` gets each edge that the ray
    /// crosses, with the +1 or -1 that it adds to the winding number. `touches` gets the edges that
    /// run through the start.
    template <class Passes, class Touches>
    void cast_ray(Point twice, const Passes& passes, const Touches& touches) {
        scan_left_of(twice, [&](const Item& item) { meet_ray(item, twice, passes, touches); });
    }

    /// Prepares for this many calls of winding_at(), if they are enough to pay for it.
    void expect_rays(std::size_t rays);

    /// cast_ray() for just the winding number. `touches` may miss an edge that ends at the start.
    template <class Touches>
    int winding_at(Point twice, const Touches& touches) {
        int winding = 0;
        const auto passes = [&](std::uint32_t /*edge*/, int direction) { winding += direction; };
        if (steps_left_ >= 0) {
            const std::size_t passed = checkpoints_.empty() ? 0 : pass_checkpoints(twice, winding);
            scan_left_of(
                twice, [&](const Item& item) { meet_ray(item, twice, passes, touches); }, passed);
            return winding;
        }
        const int rest = tree().cast_ray(twice, [&](std::uint32_t edge) {
            const Item item = item_of(edge);
            if (2 * item.min_x <= twice.x) meet_ray(item, twice, passes, touches);
        });
        return winding + rest;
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

    /// Visits the edges that reach the row of half of `twice`, and start to the left of that point.
    /// It leaves out the first `passed` of the strip.
    template <class Visit>
    void scan_left_of(Point twice, const Visit& visit, std::size_t passed = 0) {
        const std::int32_t y = twice.y >> 1;
        if (y < top_ || strip_of(y) + 1 >= starts_.size()) return;
        const Item* const first = items_.data() + starts_[strip_of(y)] + passed;
        const Item* const end = items_.data() + starts_[strip_of(y) + 1];
        const Item* item = first;
        for (; item != end && 2 * item->min_x <= twice.x; ++item) {
            if (item->min_y <= y && 2 * item->max_y >= twice.y) visit(*item);
        }
        steps_left_ -= item - first;
    }

    template <class Passes, class Touches>
    void meet_ray(const Item& item, Point twice, const Passes& passes,
                  const Touches& touches) const {
        const auto [from, to] = edges_[item.edge];
        const std::int64_t position = side({2 * from.x, 2 * from.y}, {2 * to.x, 2 * to.y}, twice);
        const int direction = to.y < from.y ? 1 : -1;
        if (position == 0) {
            if (twice.x <= 2 * item.max_x) touches(item.edge);
        } else if (item.max_y > twice.y >> 1 && (position > 0) == (direction > 0)) {
            passes(item.edge, direction);
        }
    }

    /// Whether b follows a without turning back along it.
    bool is_corner(std::uint32_t a, std::uint32_t b) const {
        if (next_[a] != b) return false;
        const auto [start, corner] = edges_[a];
        const Point end = edges_[b].to;
        return side(start, corner, end) != 0 || (start < corner) == (corner < end);
    }

    Item item_of(std::uint32_t i) const {
        const auto [from, to] = edges_[i];
        return {std::min(from.x, to.x), std::max(from.x, to.x), std::min(from.y, to.y),
                std::max(from.y, to.y), i};
    }

    const SegmentTree& tree();
    void place_checkpoints();
    std::size_t pass_checkpoints(Point twice, int& winding) const;

    BulkVector<Edge> edges_;
    BulkVector<std::uint32_t> next_;
    std::int32_t top_ = 0;
    int shift_ = 0;
    BulkVector<std::uint32_t> starts_;
    BulkVector<Item> items_;  ///< Strip by strip, each sorted by min_x.
    BulkVector<std::uint64_t> order_;
    /// Each stands before a multiple of so many items, and spares a ray those of its strip. It has
    /// the greatest x that they reach, and in `windings_` their winding number for each row.
    BulkVector<std::int32_t> checkpoints_;
    BulkVector<std::int32_t> windings_;

    bool may_use_tree_ = true;
    std::int64_t steps_left_ = 0;  ///< Of scanning strips, before the tree takes over.
    std::optional<SegmentTree> tree_;
};

}  // namespace tilewright::vector
