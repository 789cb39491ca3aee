// Making a tile from its four children.
#pragma once

#include <array>

#include "alg/options/raster_options.h"

namespace tilewright::raster {

/// By quadrant. Any may be empty.
using Children = std::array<const Image*, 4>;

/// Four rows of four: the children, and the ring of tiles round them. Any may be empty.
using Surroundings = std::array<const Image*, 16>;

/// A parent comes out empty if all its children are.
class Reducer {
  public:
    explicit Reducer(const Options& options) : options_(options) {}

    /// For a kernel that is not wide.
    void reduce(const Children& children, Image& parent) {
        reduce_by(options_.overview_kernel, children, parent);
    }

    /// For a wide kernel. Alpha is still the mean of four pixels, so that outlines neither spread
    /// nor ring.
    void reduce_wide(const Surroundings& tiles, Image& parent);

  private:
    void reduce_by(Kernel kernel, const Children& children, Image& parent);
    void resample_mosaic(std::span<const Image* const> tiles, int margin, Kernel kernel,
                         Image& parent);

    const Options& options_;
    Image mosaic_;
    Image smooth_;
};

}  // namespace tilewright::raster
