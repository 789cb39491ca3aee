// One zoom of a raster archive as a GDAL dataset: the full resolution, or an overview.
#pragma once

#include "alg/common/progress.h"
#include "driver/archive_dataset.h"
#include "driver/raster/tile_grid.h"

namespace tilewright::driver {

class RasterDataset;

class Level : public ArchiveDataset {
  public:
    Level(std::shared_ptr<OpenArchive> archive, RasterDataset& owner, const TileGrid& grid,
          BandLayout layout);

    const OGRSpatialReference* GetSpatialRef() const override;
    CPLErr GetGeoTransform(double* transform) override;

    const TileGrid& grid() const { return grid_; }
    BandLayout layout() const { return layout_; }
    RasterDataset& owner() const { return owner_; }

    /// Fills a block of one band, and puts the same block of the others in GDAL's cache.
    void read_block(int band, int column, int row, void* block);
    void write_block(int band, int column, int row, const void* block);

    /// While one of these lives, reading a block also decodes the window's next tiles, in parallel.
    class ReadAhead {
      public:
        ReadAhead(Level& level, const raster::Rect& window)
            : level_(level), outer_(std::exchange(level.coming_, window)) {}
        ~ReadAhead() { level_.coming_ = outer_; }
        ReadAhead(const ReadAhead&) = delete;
        ReadAhead& operator=(const ReadAhead&) = delete;

      private:
        Level& level_;
        raster::Rect outer_;
    };

  protected:
    CPLErr IRasterIO(GDALRWFlag direction, int x, int y, int width, int height, void* buffer,
                     int buffer_width, int buffer_height, GDALDataType type, int band_count,
                     BandMap bands, GSpacing pixel_step, GSpacing line_step, GSpacing band_step,
                     GDALRasterIOExtraArg* extra) override;

  private:
    /// A caller's buffer.
    struct Target {
        std::uint8_t* data;
        GDALDataType type;
        std::span<const int> bands;
        GSpacing pixel_step;
        GSpacing line_step;
        GSpacing band_step;
    };

    void read_window(const raster::Rect& window, const Target& target, const Progress& progress);
    void copy_out(TileId tile, const Image* image, const raster::Rect& window,
                  const Target& target) const;
    void decode_ahead(const TileRange& needed);

    RasterDataset& owner_;
    TileGrid grid_;
    BandLayout layout_;
    raster::Rect coming_;
};

}  // namespace tilewright::driver
