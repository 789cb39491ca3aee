// Keeping GDAL's block cache from filling up with blocks of the source that are done with.
#pragma once

#include "alg/raster/source/vrt_sources.h"
#include "alg/raster/warp/resample.h"

class GDALDataset;

namespace tilewright::raster {

/// Whether each block is as wide as the band.
bool is_in_strips(GDALRasterBand& band);

/// A tiler reads each block about once, so caching old blocks only wastes memory. The cache's size
/// is a setting of the whole process, so this drops the blocks of one dataset handle instead of
/// changing it.
class CacheTrimmer {
  public:
    /// Windows are in pixels of the dataset as scaled to `size`. About `budget` bytes of tiled
    /// blocks may gather between two trims.
    CacheTrimmer(GDALDataset& dataset, ImageSize size, std::size_t budget);

    /// Call it with each window that was read.
    void note(const Rect& window);

  private:
    /// Which rows of one band to drop and to keep, in the band's own rows.
    struct Trim {
        Rows read;        ///< Where blocks may have gathered.
        Rows wanted;      ///< Strips that the next windows will need.
        bool is_new_row;  ///< Whether the windows have moved on to other rows.
    };

    static void trim(GDALRasterBand& band, const Trim& what);

    GDALDataset& dataset_;
    double scale_;
    double budget_pixels_;
    double pixels_ = 0;
    double trimmed_at_row_ = 0;
    std::optional<Rows> read_;
};

}  // namespace tilewright::raster
