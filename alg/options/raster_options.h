// What decides the content of raster tiles.
#pragma once

#include <optional>

#include "frmts/image/codec.h"

namespace tilewright::raster {

enum class Kernel : std::uint8_t { Nearest, Bilinear, Cubic, CubicSpline, Lanczos, Mode, Average };

/// Which zoom is the top when the source's resolution lies between two.
enum class ZoomStrategy : std::uint8_t { Nearest, Lower, Upper };

struct Options {
    int tile_size = 256;
    std::optional<int> min_zoom;
    std::optional<int> max_zoom;
    ZoomStrategy zoom_strategy = ZoomStrategy::Nearest;
    bool overviews = true;
    int least_overviews = 0;  ///< How many lower zooms there must be, whatever the above say.
    Kernel kernel = Kernel::Bilinear;
    bool kernel_was_chosen = false;  ///< If not, a paletted source gets Nearest.
    Kernel overview_kernel = Kernel::Average;
    ImageOptions image;

    /// How a source of three bands is encoded, if not as the tiles will be.
    Terrain source_terrain = Terrain::None;

    ImageSize tile() const { return {tile_size, tile_size}; }
    bool has_heights() const { return image.terrain != Terrain::None; }

    /// A pixel with nothing in it.
    Pixel blank() const { return has_heights() ? no_height : 0; }
};

}  // namespace tilewright::raster
