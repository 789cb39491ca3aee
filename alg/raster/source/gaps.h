// The parts of a source that are known to be empty without reading them.
#pragma once

#include <functional>

#include "alg/raster/source/bands.h"
#include "alg/raster/warp/rect.h"

namespace tilewright::raster {

/// Whether a rectangle of the source's pixels has anything to tile.
using DataTest = std::function<bool(const Rect&)>;

/// It leaves out the gaps of a mosaic or of a sparse file. Null if the source can have none.
DataTest data_test_for(GDALDataset& source, const Bands& bands);

/// The same for rectangles of the source as scaled to `size`.
DataTest data_test_for(GDALDataset& source, const Bands& bands, ImageSize size);

}  // namespace tilewright::raster
