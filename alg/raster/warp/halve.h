// Averaging each two by two pixels into one, with SIMD.
#pragma once

#include "frmts/image/image.h"

namespace tilewright::raster {

/// Writes `child`, whose sides are even, into one quadrant of `parent`. Colours are weighted by
/// alpha, and heights that are missing do not count.
void halve(const Image& child, bool heights, unsigned quadrant, Image& parent);

}  // namespace tilewright::raster
