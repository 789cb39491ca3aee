// Writing a caller's pixels into the tiles of one zoom.
#pragma once

#include <map>

#include "alg/raster/canvas.h"
#include "driver/raster/buffer.h"
#include "driver/raster/tile_grid.h"

namespace tilewright::driver {

/// Programs such as gdal_merge.py write colours and no alpha, and mean them to be seen. So outside
/// the part of a tile whose alpha has been written, a clear pixel becomes opaque if its colour
/// changes, or if it is written at all where the archive had no tile.
class Painter {
  public:
    explicit Painter(const TileGrid& grid) : grid_(grid) {}

    /// Writes the part of `window` that is in `tile`. Returns the box round the pixels of the tile
    /// that changed, which is empty if none did.
    Box paint(TileId tile, Image& image, bool is_stored, const raster::Rect& window,
              const Buffer& buffer, const BandLayout& layout);

    /// Call it once the tiles are saved. Alpha that was written before then no longer counts.
    void start_again() {
        std::erase_if(tiles_, [](const auto& tile) { return !tile.second.with_alpha.empty(); });
    }

  private:
    struct Painted {
        bool is_new;
        Box with_alpha;  ///< Round the pixels whose alpha has been written.
    };

    void load_row(const Buffer& buffer, const raster::Rect& window, const raster::Rect& part,
                  std::size_t band, GDALDataType type);

    const TileGrid& grid_;
    std::map<TileId, Painted> tiles_;
    std::vector<float> row_;  ///< Samples of the band's own type, which is no larger than a float.
};

}  // namespace tilewright::driver
