// Topology-preserving simplification of all the polygons in a tile: Douglas-Peucker on each shared
// border once, so that neighbours get no gaps or overlaps.
#pragma once

#include "alg/geometry/edge_index.h"
#include "alg/geometry/simplify.h"

namespace tilewright::vector {

/// Points with equal coordinates are one vertex, which is kept or removed in every ring that has
/// it. Junctions, where borders meet or part, are always kept.
class CoverageSimplifier {
  public:
    void clear();
    void add(const Geometry& rings);
    std::size_t size() const { return feature_ends_.size(); }

    /// `tolerance` is in tile units. Points with x or y equal to `low` or `high` lie on the clip
    /// line, and are kept.
    void simplify(double tolerance, std::int32_t low, std::int32_t high);

    /// The rings of the nth add(), as they are now.
    void get(std::size_t feature, Geometry& out);

  private:
    struct Vertex {
        Point point;
        std::pair<Point, Point> neighbours;
        bool pinned = false;
        bool kept = false;
        bool decided = false;
    };

    Vertex& vertex_of(std::uint32_t point) { return vertices_[vertex_numbers_[point]]; }
    std::size_t first_ring_of(std::size_t feature) const {
        return feature == 0 ? 0 : feature_ends_[feature - 1];
    }
    void find_vertices(std::int32_t low, std::int32_t high);
    void simplify_ring(std::size_t ring, double tolerance);
    void refine(std::size_t ring, std::uint32_t from, std::uint32_t to, double tolerance);
    void add_kept(std::size_t ring, BulkVector<std::uint32_t>& positions);
    void keep_area(std::size_t ring, double tolerance);
    bool undo_crossings(std::size_t feature, double tolerance);

    Geometry rings_;
    BulkVector<std::size_t> feature_ends_;
    BulkVector<Vertex> vertices_;
    BulkVector<std::uint32_t> vertex_numbers_;
    BulkVector<std::uint32_t> table_;
    BulkVector<std::size_t> checked_sizes_;
    Simplifier simplifier_;
    BulkVector<Point> stretch_;
    BulkVector<std::uint32_t> anchors_;
    Geometry collected_;
    BulkVector<std::uint32_t> origins_;  ///< For each collected point, its position in rings_.
    EdgeIndex index_;
};

}  // namespace tilewright::vector
