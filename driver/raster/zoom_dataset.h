// One zoom of a raster archive as a GDAL dataset: the full resolution, or an overview.
#pragma once

#include "alg/common/progress.h"
#include "driver/common/archive_dataset.h"
#include "driver/raster/painter.h"

namespace tilewright::driver {

class RasterDataset;

class ZoomDataset : public ArchiveDataset {
  public:
    ZoomDataset(std::shared_ptr<OpenArchive> archive, RasterDataset& owner, const TileGrid& grid,
                BandLayout layout);

    const OGRSpatialReference* GetSpatialRef() const override;

    /// This, and setting the geotransform, succeed only for what the archive already has.
    CPLErr SetSpatialRef(const OGRSpatialReference* crs) override;

    const TileGrid& grid() const { return grid_; }
    bool has_heights() const { return layout_.heights; }
    BandLayout layout() const;
    RasterDataset& owner() const { return owner_; }

    /// Fills a block of one band, and puts the same block of the others in GDAL's cache.
    void read_block(int band, int column, int row, void* block);
    void write_block(int band, int column, int row, void* block);

    /// Does a RasterIO() straight on the tiles if it can, and returns its result.
    std::optional<CPLErr> transfer(GDALRWFlag direction, const raster::Rect& window,
                                   const Buffer& buffer, const GDALRasterIOExtraArg& extra);

    /// While one of these lives, reading a block also decodes the window's next tiles, in parallel.
    class ReadAhead {
      public:
        ReadAhead(ZoomDataset& dataset, const raster::Rect& window)
            : dataset_(dataset), outer_(std::exchange(dataset.coming_, window)) {}
        ~ReadAhead() { dataset_.coming_ = outer_; }
        ReadAhead(const ReadAhead&) = delete;
        ReadAhead& operator=(const ReadAhead&) = delete;

      private:
        ZoomDataset& dataset_;
        raster::Rect outer_;
    };

    /// Forgets what has been read and written.
    void start_again();

  protected:
    std::optional<GeoTransform> geotransform() const override { return grid_.geotransform(); }
    CPLErr set_geotransform(const GeoTransform& transform) override;
    CPLErr IRasterIO(GDALRWFlag direction, int x, int y, int width, int height, void* buffer,
                     int buffer_width, int buffer_height, GDALDataType type, int band_count,
                     BandMap bands, GSpacing pixel_step, GSpacing line_step, GSpacing band_step,
                     GDALRasterIOExtraArg* extra) override;

  private:
    Buffer buffer_of(void* block, const raster::Rect& window, const int& band) const;
    void read_window(const raster::Rect& window, const Buffer& buffer, const Progress& progress);
    void write_window(const raster::Rect& window, const Buffer& buffer);
    void copy_out(TileId tile, const Image* image, const raster::Rect& window, const Buffer& buffer,
                  const BandLayout& bands) const;
    void flush_blocks_in(const raster::Rect& window, bool also_clean);
    void decode_ahead(const TileRange& needed);

    RasterDataset& owner_;
    TileGrid grid_;
    BandLayout layout_;
    Painter painter_{grid_};
    raster::Rect coming_;
};

}  // namespace tilewright::driver
