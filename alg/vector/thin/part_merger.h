// Merging the small polygons of a coverage into neighbours that they share an edge with.
#pragma once

#include "alg/common/disjoint_sets.h"
#include "alg/common/projection.h"
#include "alg/geometry/half_edges.h"

namespace tilewright::vector {

/// A shell and its holes.
struct Part {
    std::uint32_t piece;
    std::uint32_t first_ring;
    std::uint32_t end_ring;
    double area;
    Coord middle;
    std::uint32_t cell;  ///< Of the isolation grid, that its middle is in.

    /// From 0.5 to 1.5, and multiplies the least area. Without it, the equal cells of a grid would
    /// all merge at once.
    float dither;

    bool is_clipped = false;  ///< It reaches the edge of the buffer.
};

/// It merges in rounds, as Boruvka's algorithm does. Each small group picks a neighbour by Ward's
/// criterion, so that groups stay compact, and in its own cell if it can. Values then stay within
/// the cell, and a group seldom crosses the border of a tile, where the next tile would have to
/// merge alike.
class PartMerger {
  public:
    /// Both must outlive it.
    PartMerger(const Geometry& rings, std::span<const Part> parts);

    const HalfEdges& edges() const { return edges_; }

    /// Starts again, and merges until each group has `min_area` or no neighbour. A part for which
    /// `is_doomed` is set has no area of its own, and never heads a group with others in it.
    void merge(double min_area, std::span<const std::uint8_t> is_doomed);

    /// Of each part.
    std::span<const std::uint32_t> groups() const { return group_of_; }

    /// The part whose attributes a group takes: a large one near its middle.
    std::uint32_t head_of(std::uint32_t group) const { return heads_[group]; }

    double area_of(std::uint32_t group) const { return areas_[group]; }
    bool has_neighbours(std::uint32_t group) const { return has_neighbours_[group] != 0; }

    /// Whether a ring shares no edge with another.
    bool is_free(std::uint32_t ring) const { return is_free_[ring] != 0; }

    /// Adds the outlines of its group that a ring is a part of, and that were not added before.
    void add_outlines(std::uint32_t ring, Geometry& out) { edges_.dissolve(ring, out); }

  private:
    struct Border {
        std::uint32_t a;
        std::uint32_t b;
    };

    bool is_small(std::uint32_t group) const {
        return areas_[group] <= min_area_ * parts_[group].dither;
    }
    bool merge_once(BulkVector<Border>& borders);
    void rescue_cut_off_parts();
    void choose_heads(std::span<const std::uint8_t> is_doomed);

    std::span<const Part> parts_;
    HalfEdges edges_;
    BulkVector<std::uint32_t> part_of_edge_;
    BulkVector<std::uint8_t> is_free_;
    BulkVector<Border> borders_;

    double min_area_ = 0;
    DisjointSets groups_;
    BulkVector<std::uint32_t> group_of_;  ///< By part, once merging is over.
    BulkVector<double> areas_;
    BulkVector<Coord> middles_;
    BulkVector<std::uint32_t> heads_;
    BulkVector<std::uint8_t> has_neighbours_;
};

}  // namespace tilewright::vector
