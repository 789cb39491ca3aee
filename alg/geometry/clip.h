// Clipping shapes to a box, one side at a time (Sutherland-Hodgman).
#pragma once

#include "alg/geometry/shape.h"

namespace tilewright::vector {

class Clipper {
  public:
    /// `shape_box` is the bounding box of `shape`. A ring that leaves `box` and comes back runs
    /// along its border in between. That keeps the area right, but may make the ring touch itself.
    void clip(const Shape& shape, GeometryType type, const Box& shape_box, const Box& box,
              Shape& out);

  private:
    Shape scratch_;
};

/// Whether every edge of these clipped rings lies on the border of the box, so that they cover
/// either all of it or none.
bool follows_border(const Shape& rings, const Box& box);

}  // namespace tilewright::vector
