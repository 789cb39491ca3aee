// Making a tile from its four children.
#pragma once

#include <array>

#include "alg/options/raster_options.h"

namespace tilewright::raster {

/// By quadrant. Any may be empty.
using Children = std::array<const Image*, 4>;

class Reducer {
  public:
    explicit Reducer(const Options& options) : options_(options) {}

    /// `parent` comes out empty if all the children are. A kernel wider than Average sees nothing
    /// beyond the four, so a parent never has to wait for its neighbours' children.
    void reduce(const Children& children, Image& parent);

  private:
    const Options& options_;
    Image mosaic_;
};

}  // namespace tilewright::raster
