// The memory that a caller of RasterIO() reads pixels into, or writes them from.
#pragma once

#include <gdal.h>

#include <span>

#include "frmts/image/image.h"

namespace tilewright::driver {

struct Buffer {
    void* data;
    ImageSize size;
    GDALDataType type;
    std::span<const int> bands;
    GSpacing pixel_step;  ///< These three are in bytes.
    GSpacing line_step;
    GSpacing band_step;

    /// The sample of the first band.
    std::uint8_t* at(int x, int y) const {
        return static_cast<std::uint8_t*>(data) + y * line_step + x * pixel_step;
    }
};

}  // namespace tilewright::driver
