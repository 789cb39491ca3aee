// The SIMD inner loop of resample(), for every kernel but Mode.
#pragma once

#include "alg/raster/warp/resample.h"

namespace tilewright::raster {

void convolve(const Window& window, const Patch& patch, Kernel kernel, Image& tile);

}  // namespace tilewright::raster
