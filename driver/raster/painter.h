// Writing a caller's pixels into the tiles of one zoom.
#pragma once

#include <map>

#include "alg/raster/canvas.h"
#include "driver/raster/buffer.h"
#include "driver/raster/tile_grid.h"

namespace tilewright::driver {

/// Programs such as gdal_merge.py write colours and no alpha, and mean them to be seen. So until
/// alpha is written to a tile, a clear pixel becomes opaque if its colour changes, or if it is
/// written at all where the archive had no tile.
class Painter {
  public:
    explicit Painter(const TileGrid& grid) : grid_(grid) {}

    /// Writes the part of `window` that is in `tile`. Returns the box round the pixels of the tile
    /// that changed, which is empty if none did.
    Box paint(TileId tile, Image& image, bool is_stored, const raster::Rect& window,
              const Buffer& buffer, const BandLayout& layout);

  private:
    enum class Reveal : std::uint8_t { None, Changed, All };

    void load_row(const Buffer& buffer, const raster::Rect& window, const raster::Rect& part,
                  std::size_t band, GDALDataType type);

    const TileGrid& grid_;
    std::map<TileId, Reveal> reveals_;
    std::vector<float> row_;  ///< Samples of the band's own type, which is no larger than a float.
};

}  // namespace tilewright::driver
