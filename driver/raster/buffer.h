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

    /// Its size in bytes if the samples follow `data` with no gap, by pixel or by band. Else 0.
    std::size_t packed_size() const {
        const GSpacing sample = GDALGetDataTypeSizeBytes(type);
        const GSpacing count = std::ssize(bands);
        const bool by_pixel = pixel_step == sample * count && (count == 1 || band_step == sample);
        const bool by_band = pixel_step == sample && band_step == line_step * size.height;
        if (line_step != pixel_step * size.width || !(by_pixel || by_band)) return 0;
        return static_cast<std::size_t>(sample * count * size.width * size.height);
    }
};

}  // namespace tilewright::driver
