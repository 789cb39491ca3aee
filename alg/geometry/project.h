// Projecting shapes to world coordinates, in which the Web Mercator map runs from 0 to 1 on both
// axes with y down. Shapes may cross the antimeridian or go round a pole.
#pragma once

#include "alg/geometry/shape.h"

namespace tilewright::vector {

class ShapeProjector {
  public:
    explicit ShapeProjector(const Projection& projection) : projection_(projection) {}

    /// In place. Each path comes out unbroken, so x may leave the range of 0 to 1. Returns false if
    /// some vertex is NaN or has no place on the Earth.
    bool project(SourceShape& shape);

  private:
    void unfold(std::span<const Coord> source, std::span<const Coord> folded, bool is_ring);
    double eastward_step(Coord source_from, Coord source_to, double from, double to);

    Projection projection_;
    Shape source_;
    Shape unfolded_;
};

/// The map repeats from west to east. This replaces a shape by all of its copies that come within
/// `margin` of the range from x = 0 to x = 1, and updates its bounding box.
void wrap_around(Shape& shape, GeometryType type, Box& box, double margin = 0);

/// The bounding box of what wrap_around() puts on the map itself.
Box box_on_map(const Shape& shape, GeometryType type, const Box& box);

}  // namespace tilewright::vector
