// PNG scanlines: packing pixels into channels and filtering them, with SIMD (PNG, section 9).
#pragma once

#include "frmts/image/image.h"

namespace tilewright::png {

enum class Filter : std::uint8_t { None, Sub, Up, Average, Paeth };

/// Writes 1 (red as grey), 2 (that and alpha), 3 (RGB) or 4 bytes for each pixel.
void pack_row(std::span<const Pixel> pixels, int channels, std::uint8_t* out);

/// Both rows need `channels` zero bytes before them.
void filter_row(Filter filter, const std::uint8_t* row, const std::uint8_t* above, std::size_t size,
                int channels, std::uint8_t* out);

/// The sum of the magnitudes of filtered bytes, by which the specification suggests choosing.
std::uint32_t row_cost(const std::uint8_t* filtered, std::size_t size);

/// Undoes all of that for a whole image, whose size is set. Each scanline starts with its filter,
/// and three bytes after the last must be readable. Returns false if a filter is unknown.
bool unfilter(const std::uint8_t* scanlines, int channels, Image& image);

}  // namespace tilewright::png
