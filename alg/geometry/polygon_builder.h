// Turning any rings on a grid into a valid multipolygon.
#pragma once

#include "alg/geometry/noder.h"

namespace tilewright::vector {

/// Which winding numbers count as inside.
enum class FillRule : std::uint8_t { Positive, NonZero };

/// Nodes the rings, keeps the chains of edges that have the interior on just one side, and traces
/// the faces of the planar graph that they form. It keeps its memory from call to call.
class PolygonBuilder {
  public:
    /// Replaces `out` with rings that are valid by the rules of OGC: each clockwise shell, then its
    /// anticlockwise holes. No two consecutive points of `rings` may be equal.
    void build(const Geometry& rings, FillRule rule, Geometry& out);

    void limit_work(std::uint64_t pairs) { noder_.limit_work(pairs); }

    /// Of the latest call, if that was with FillRule::NonZero.
    Noder& noder() { return noder_; }

  private:
    /// Edges from one node to the next, with the interior on their right.
    struct Chain {
        Point start;
        Point second;
        std::uint32_t path;
    };

    void build_together(const Geometry& rings, FillRule rule, Geometry& out);
    static void build_apart(const Geometry& rings, const Paths<std::uint32_t>& groups,
                            Geometry& out);
    int inner_side(Edge edge);
    void collect_chains(std::uint32_t first, std::uint32_t end);
    void keep_if_boundary(Geometry& paths);
    void trace_faces();
    std::size_t node_at(Point point) const;
    std::size_t next_chain(std::size_t node, Point came_from) const;
    void write_polygons(Geometry& out);
    void find_shells();
    void write_ring(std::span<const Point> ring, Geometry& out) const;

    Noder noder_;
    FillRule rule_ = FillRule::Positive;
    Geometry chain_paths_;
    BulkVector<Chain> chains_;  ///< Sorted. A node's id is the position of its first chain.
    BulkVector<std::uint8_t> used_;
    BulkVector<std::uint32_t> visited_at_;
    BulkVector<std::size_t> visited_nodes_;
    BulkVector<Point> walk_;
    Geometry loops_;
    BulkVector<std::int64_t> areas_;
    BulkVector<std::uint64_t> order_;
    EdgeIndex loop_index_;
    BulkVector<std::uint32_t> loop_of_edge_;
    BulkVector<std::uint32_t> passed_;
};

}  // namespace tilewright::vector
