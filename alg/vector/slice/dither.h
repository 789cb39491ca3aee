// Drawing the parts of a multipolygon that are smaller than a tile unit by error diffusion.
//
// Rounding keeps the area of such parts only on average. Where they lie on a lattice, as they do
// when traced from a raster, the two grids beat and leave bands that are too dark or too pale.
#pragma once

#include "alg/geometry/edge.h"
#include "alg/geometry/shape.h"
#include "frmts/tileset/tile_id.h"

namespace tilewright::vector {

/// Finds the tiny shells of `rings`, which are in world coordinates. If they are many, it replaces
/// `squares` by unit squares of the same area, puts the other rings in `others`, and returns true.
bool dither_tiny_parts(const Shape& rings, TileId tile, std::int32_t extent, Geometry& squares,
                       Shape& others);

}  // namespace tilewright::vector
