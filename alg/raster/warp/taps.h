// The shapes of the resampling kernels, and how far they reach.
#pragma once

#include <span>

#include "alg/common/projection.h"
#include "alg/options/raster_options.h"

namespace tilewright::raster {

/// Bounds the work for one pixel. Sources are read at a lower resolution long before it matters.
inline constexpr int most_taps = 256;

/// A kernel along one axis of the source.
struct Taps {
    float stretch = 1;  ///< Kernels widen when shrinking, so that every source pixel counts.
    float radius = 0;   ///< In source pixels. Those whose centres are nearer than this are read.
    int count = 0;
};

/// For x and for y.
std::pair<Taps, Taps> taps_for(Kernel kernel, Coord span);

inline constexpr int weights_per_pixel = 8192;

/// The weights of Cubic, CubicSpline or Lanczos by distance, ending in 0. Empty for other kernels.
std::span<const float> weight_table(Kernel kernel);

}  // namespace tilewright::raster
