// The collar of a lossy source: pixels that were nodata before compression changed them a little.
#pragma once

#include "alg/common/progress.h"
#include "alg/common/resources.h"
#include "alg/raster/source/gaps.h"
#include "alg/raster/source/regions.h"

namespace tilewright::raster {

/// The pixels within a tolerance of the nodata colour, or of black if there is none, that others
/// like them join to the image's edge or to a transparent pixel.
class Collar {
  public:
    /// Reads the whole source, as scaled to `size`, since a collar can wind anywhere.
    Collar(GDALDataset& dataset, const Bands& bands, ImageSize size, int tolerance,
           const Resources& resources, const Progress& progress);

    /// Makes it transparent in these pixels of the source.
    void clear(const Rect& rect, std::span<Pixel> pixels) const;

  private:
    std::vector<std::vector<PixelRun>> rows_;
};

}  // namespace tilewright::raster
