// Keeping GDAL's block cache from filling up with blocks of the source that are done with.
#pragma once

#include "alg/raster/resample.h"
#include "alg/raster/vrt_sources.h"

class GDALDataset;

namespace tilewright::raster {

/// Whether each block is as wide as the band.
bool is_in_strips(GDALRasterBand& band);

/// A tiler reads each block about once, and would fill a cache of any size to no purpose. The size
/// is the whole process's, so this drops the blocks of one handle and leaves all else alone.
class CacheTrimmer {
  public:
    /// Windows are in pixels of the dataset as scaled to `size`. About `budget` bytes of tiled
    /// blocks may gather between two trims.
    CacheTrimmer(GDALDataset& dataset, ImageSize size, std::size_t budget);

    /// Call it with each window that was read.
    void note(const Rect& window);

  private:
    /// What to do with a band, in its own rows.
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
