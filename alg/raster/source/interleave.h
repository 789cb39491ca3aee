// From the bytes of one to four bands to RGBA pixels, with SIMD.
#pragma once

#include "frmts/image/image.h"

namespace tilewright::raster {

/// The bands are grey, grey and alpha, RGB, or RGBA. In `bytes` they are side by side in each
/// pixel, or else whole bands follow each other.
void interleave(const std::uint8_t* bytes, int bands, bool side_by_side, std::span<Pixel> pixels);

}  // namespace tilewright::raster
