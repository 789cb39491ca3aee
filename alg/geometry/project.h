// Moving shapes into world coordinates, across the antimeridian and round the poles.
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

/// Adds a copy of the shape on the other side of the map for each side that it sticks out of.
void wrap_around(Shape& shape, GeometryType type, Box& box);

}  // namespace tilewright::vector
