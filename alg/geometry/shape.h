// Geometry before it is snapped to a tile's grid.
#pragma once

#include "alg/common/projection.h"
#include "frmts/mvt/geometry.h"

namespace tilewright::vector {

using mvt::GeometryType;

/// Points (all in one path), lines, or rings. Rings are not grouped into polygons: the area is
/// wherever the winding number is positive, with clockwise rings counting +1.
using Shape = Paths<Coord>;

/// One type of geometry from one feature, as its source has it.
struct SourceShape {
    GeometryType type = GeometryType::Unknown;
    Shape paths;
    BulkVector<std::uint8_t> is_hole;  ///< For each ring. Holes follow their shell.

    void clear() {
        paths.clear();
        is_hole.clear();
    }
};

}  // namespace tilewright::vector
