// Finding the rings that have nothing to do with one another.
#pragma once

#include "frmts/mvt/geometry.h"

namespace tilewright::vector {

/// Each path of the result lists the positions of one group of rings, in ascending order, and the
/// groups are in the order of their first rings. Rings whose boxes touch are in one group, and so
/// may be some that are only near each other.
Paths<std::uint32_t> group_by_boxes(const mvt::Geometry& rings);

}  // namespace tilewright::vector
