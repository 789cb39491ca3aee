// Resampling a window of pixels into a patch of a tile.
#pragma once

#include <array>

#include "alg/common/projection.h"
#include "alg/options/raster_options.h"
#include "alg/raster/warp/rect.h"

namespace tilewright::raster {

/// Pixels to read from.
struct Window {
    enum class Layout : std::uint8_t {
        Grey,  ///< Opaque, with three equal channels.
        Opaque,
        Rgba,
        MaskedRgba,  ///< Alpha says only whether a pixel exists, and edges stay sharp.
        Heights,
    };

    const Pixel* pixels = nullptr;
    Rect rect;  ///< Where it lies in the source.
    Layout layout = Layout::Rgba;

    /// Whether a pixel whose centre falls on a missing one is missing too, as in gdalwarp.
    bool keeps_outline = true;

    Pixel at(int x, int y) const {
        return pixels[std::ptrdiff_t{y - rect.y} * rect.width + (x - rect.x)];
    }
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
