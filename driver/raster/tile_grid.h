// How a dataset's pixels and bands lie on the tiles of one zoom.
#pragma once

#include <gdal.h>

#include "alg/raster/warp/resample.h"
#include "frmts/port/gdal_versions.h"

namespace tilewright::driver {

/// The usual value of a missing height. It is at or below the floor of both encodings.
inline constexpr float missing_height = -32768;

class TileGrid {
  public:
    /// Snaps `extent` to whole pixels. Throws a UsageError if GDAL cannot count that many.
    TileGrid(const Box& extent, int zoom, int tile_size);

    int zoom() const { return zoom_; }
    int tile_size() const { return tile_size_; }
    ImageSize size() const { return size_; }
    GeoTransform geotransform() const;

    /// The part of one of GDAL's blocks that is inside the dataset.
    raster::Rect block(int column, int row) const;

    /// Where a tile's pixels are on the map.
    Box place_of(TileId tile, const Box& pixels) const;

    TileRange tiles_under(const raster::Rect& window) const;

    /// What a tile and a window have in common.
    struct Overlap {
        raster::Rect in_tile;
        int window_x;
        int window_y;
    };
    Overlap overlap(TileId tile, const raster::Rect& window) const;

  private:
    int zoom_;
    int tile_size_;
    std::int64_t left_;  ///< In pixels of the whole map.
    std::int64_t top_;
    ImageSize size_;
};

/// The bands of a dataset: 1 to 4 of bytes, or one of heights.
struct BandLayout {
    int count = 4;
    bool heights = false;
    float missing = missing_height;

    /// What a blank pixel is read as: the bands' nodata, since GDAL goes by that rather than alpha.
    Pixel clear = 0;
    Pixel shown(Pixel pixel) const { return pixel == 0 ? clear : pixel; }

    GDALDataType type() const { return heights ? GDT_Float32 : GDT_Byte; }
    bool has_alpha() const { return count % 2 == 0; }
    bool is_alpha(int band) const { return band == count && has_alpha(); }
    GDALColorInterp meaning(int band) const;

    /// Copies one band of some pixels out. With no pixels, it writes `size` blank ones.
    void extract(int band, const Pixel* pixels, int size, void* to, GDALDataType to_type,
                 int to_step) const;

    /// The pixel with one band replaced by element `position` of a row of this type.
    Pixel with_band(Pixel pixel, int band, const void* row, std::size_t position) const;
};

}  // namespace tilewright::driver
