// A segment tree over y, for rings whose edges are too long and close together for a sweep. Each
// node keeps the edges that span its slab sorted by x, so a query is a binary search in O(log n)
// nodes.
#pragma once

#include <functional>

#include "alg/geometry/edge.h"

namespace tilewright::vector {

/// Queries are conservative: they give every edge that qualifies, and may give near misses and
/// repeats. The caller decides with exact arithmetic.
class SegmentTree {
  public:
    using Visit = std::function<void(std::uint32_t edge)>;

    /// The edges must outlive it.
    explicit SegmentTree(std::span<const Edge> edges);

    /// Visits the pairs of edges that meet.
    void for_each_pair(const std::function<void(std::uint32_t, std::uint32_t)>& visit) const;

    /// Visits the edges that pass through the square that reaches `reach` to each side of `point`.
    void for_each_near(Point point, double reach, const Visit& visit) const;

    /// For a ray to the left from half of `twice`: returns the winding number from the edges that
    /// it surely crosses, and visits once each edge that is too near the start to tell.
    int cast_ray(Point twice, const Visit& visit) const;

  private:
    /// A line across a slab, as its x at the top and at the bottom.
    struct Line {
        double top;
        double bottom;

        double at(double share) const { return top + (bottom - top) * share; }
    };

    struct Entry {
        std::uint32_t edge;
        int winding;  ///< The sum of the directions of the node's entries up to this one.
        Line left;    ///< No entry from this one on is to the left of it.
        Line right;   ///< No entry up to this one is to the right of it.
    };

    /// The slab from ys_[low] to ys_[high].
    struct Node {
        std::size_t id;
        std::size_t low;
        std::size_t high;

        bool is_leaf() const { return high - low == 1; }
        Node upper() const { return {2 * id, low, (low + high) / 2}; }
        Node lower() const { return {2 * id + 1, (low + high) / 2, high}; }
    };

    struct Segment {
        double x0, y0, x1, y1;  ///< y0 is at most y1.

        static Segment of(Edge edge);
        double x_at(double y) const { return x0 + (x1 - x0) * ((y - y0) / (y1 - y0)); }
    };

    struct Horizontal {
        Point left;
        std::int32_t right;
        std::int32_t reach;  ///< The greatest `right` in its row, up to this one.
        std::uint32_t edge;
    };

    Node root() const { return {1, 0, ys_.size() - 1}; }
    template <class Place>
    static void insert(Node node, std::size_t low, std::size_t high, const Place& place);
    void sort_entries(Node node);
    void sort_horizontals();
    std::span<const Entry> entries_of(Node node) const;
    std::span<const Entry> entries_near(Node node, const Segment& segment) const;
    void search(Node node, const Segment& segment, bool stops_at_own, const Visit& visit) const;
    void search_row(Point left, std::int32_t right, const Visit& visit) const;

    std::span<const Edge> edges_;
    BulkVector<std::int32_t> ys_;
    BulkVector<std::size_t> starts_;  ///< Of each node's entries, by its id.
    BulkVector<Entry> entries_;
    BulkVector<Horizontal> horizontals_;  ///< They span no slab. Sorted by row, then by x.
};

}  // namespace tilewright::vector
