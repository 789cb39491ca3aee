// What decides the content of raster tiles.
#pragma once

#include <optional>

#include "frmts/image/codec.h"

namespace tilewright::raster {

enum class Kernel : std::uint8_t { Nearest, Bilinear, Cubic, CubicSpline, Lanczos, Mode, Average };

/// Whether a kernel gives only values that its source has.
constexpr bool keeps_classes(Kernel kernel) {
    return kernel == Kernel::Nearest || kernel == Kernel::Mode;
}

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
    bool kernel_was_chosen = false;  ///< If not, a palette of colours gets Nearest.
    Kernel overview_kernel = Kernel::Average;
    std::optional<int> nodata_tolerance;  ///< In levels of a byte, for each channel.
    ImageOptions image;

    bool source_is_staged = false;  ///< Whether a caller, such as gdalwarp, wrote it with Create().

    /// How a source of three bands is encoded, if not as the tiles will be.
    Terrain source_terrain = Terrain::None;
    std::optional<Pixel> source_nodata_colour;

    ImageSize tile() const { return {tile_size, tile_size}; }
    bool has_heights() const { return image.terrain != Terrain::None; }

    /// Whether a pixel of a lower zoom depends on more than the four under it.
    bool has_wide_overview_kernel() const {
        return overview_kernel != Kernel::Average && !keeps_classes(overview_kernel);
    }

    /// A pixel with nothing in it.
    Pixel blank() const { return has_heights() ? no_height : 0; }
};

}  // namespace tilewright::raster
