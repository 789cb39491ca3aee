// Resampling a window of pixels into a patch of a tile.
#pragma once

#include <array>

#include "alg/common/projection.h"
#include "alg/options/raster_options.h"

namespace tilewright::raster {

struct Rect {
    int x = 0;
    int y = 0;
    int width = 0;
    int height = 0;

    ImageSize size() const { return {width, height}; }
    bool empty() const { return width <= 0 || height <= 0; }
};

/// Pixels to read from. At least three bytes after the last must be readable.
struct Window {
    enum class Layout : std::uint8_t {
        Grey,        ///< One byte a pixel.
        Rgb,         ///< Three bytes.
        OpaqueRgba,  ///< Four, as are the rest.
        Rgba,
        MaskedRgba,  ///< Alpha says only whether a pixel exists, and edges stay sharp.
        Heights,
    };

    const std::uint8_t* data = nullptr;
    Rect rect;  ///< Where it lies in the source.
    Layout layout = Layout::Rgba;

    /// Whether a pixel whose centre falls on a missing one is missing too, as in gdalwarp.
    bool keeps_outline = true;

    int pixel_size() const { return layout == Layout::Grey ? 1 : layout == Layout::Rgb ? 3 : 4; }
};

/// A part of a tile over which source coordinates change evenly enough to interpolate.
struct Patch {
    Rect rect;

    /// The source coordinates of the top left, top right, bottom left and bottom right corners.
    std::array<Coord, 4> corners;

    /// How many source pixels one tile pixel spans, along each axis of the source.
    Coord span;

    /// The source pixels that `kernel` reads for it.
    Box reach(Kernel kernel) const;
};

/// Leaves alone the pixels whose centres fall outside the window. Colours are weighted by alpha, so
/// transparent ones never darken an edge.
void resample(const Window& window, const Patch& patch, Kernel kernel, Image& tile);

}  // namespace tilewright::raster
