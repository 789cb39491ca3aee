// Repairing a source's polygons before they are clipped: shells become clockwise, holes
// anticlockwise, and self-intersections are resolved.
#pragma once

#include "alg/geometry/polygon_builder.h"
#include "alg/geometry/shape.h"

namespace tilewright::vector {

/// A ring that crosses itself is replaced by the outline of all that it winds round, so a bow tie
/// keeps both halves. A hole that lies outside its shell becomes a shell. Rings that overlap each
/// other need nothing: their winding numbers add up.
class RingRepair {
  public:
    void repair(SourceShape& shape);

  private:
    /// A grid of 2^28 cells across one ring, on which the exact integer code can work.
    struct Grid {
        Box box;
        double scale = 0;

        Point snap(Coord coord) const;
    };

    void outline(std::span<const Coord> ring, bool is_hole, bool has_holes);
    bool is_inside_outline(std::span<const Coord> ring);
    void add_outline(std::span<const Coord> ring);

    PolygonBuilder builder_;
    Grid grid_;
    Geometry snapped_;
    Geometry outline_;
    BulkVector<std::uint8_t> is_hole_;
    Shape repaired_;
};

}  // namespace tilewright::vector
