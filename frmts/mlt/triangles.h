// Recovering the rings of a polygon that a tile holds only as triangles (MLT, Tessellation Data).
#pragma once

#include "frmts/mvt/geometry.h"

namespace tilewright::mlt {

/// Appends the rings to `out`, with shells clockwise and holes anticlockwise. `corners` has three
/// positions in `vertices` for each triangle. The vertices must be in the order of the rings from
/// which the triangles were made, since that is what puts each hole after its shell.
void trace_outline(std::span<const mvt::Point> vertices, std::span<const std::uint32_t> corners,
                   mvt::Geometry& out);

}  // namespace tilewright::mlt
