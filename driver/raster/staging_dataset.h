// The dataset that Create() returns for a raster: any grid in any CRS, tiled when it is flushed or
// closed.
#pragma once

#include "driver/common/guard.h"
#include "driver/common/new_dataset.h"
#include "driver/raster/staging_archive.h"
#include "driver/raster/staging_band.h"

namespace tilewright::driver {

class StagingDataset final : public NewDataset {
  public:
    StagingDataset(const std::string& path, Container container, ImageSize size, int band_count,
                   GDALDataType type, const OptionValues& options);
    ~StagingDataset() override { close_once(); }
    StagingDataset(const StagingDataset&) = delete;
    StagingDataset& operator=(const StagingDataset&) = delete;

    const OGRSpatialReference* GetSpatialRef() const override {
        return crs_.IsEmpty() ? nullptr : &crs_;
    }
    CPLErr SetSpatialRef(const OGRSpatialReference* crs) override;
    CPLErr SetGCPs(int count, const GDAL_GCP* points, const OGRSpatialReference* crs) override;

    /// There are overviews only if the top zoom holds these pixels without resampling. They are
    /// read from the archive, so asking for one writes the archive first.
    int overview_count();
    GDALDataset* overview(int position);

    /// While one of these lives, the staging dataset has no overviews. Reading holds a lock of
    /// GDAL's, so it must not start the threads that save.
    class WithoutOverviews {
      public:
        explicit WithoutOverviews(StagingDataset& dataset) : readers_(dataset.readers_) {
            ++readers_;
        }
        ~WithoutOverviews() { --readers_; }
        WithoutOverviews(const WithoutOverviews&) = delete;
        WithoutOverviews& operator=(const WithoutOverviews&) = delete;

      private:
        std::atomic<int>& readers_;
    };

  protected:
    CPLErr flush(bool at_closing) override;
    CPLErr close(GDALProgressFunc progress, void* progress_data) override;
    bool works_on_closing() const override { return needs_saving_whole_; }
    std::optional<GeoTransform> geotransform() const override { return transform_; }
    CPLErr set_geotransform(const GeoTransform& transform) override;
    CPLErr IRasterIO(GDALRWFlag direction, int x, int y, int width, int height, void* buffer,
                     int buffer_width, int buffer_height, GDALDataType type, int band_count,
                     BandMap bands, GSpacing pixel_step, GSpacing line_step, GSpacing band_step,
                     GDALRasterIOExtraArg* extra) override;
    CPLErr IBuildOverviews(const char* resampling, int count, const int* factors, int band_count,
                           const int* bands, GDALProgressFunc progress, void* progress_data,
                           CSLConstList options) override;

  private:
    class Tiling;

    bool has_pixels() const;
    bool tiles_have_its_values();
    std::optional<int> zoom_of_pixels() const;
    Box extent() const;
    std::optional<ZoomRange> own_zooms();
    CPLStringList open_options();
    void gather_changes();
    void check_values();
    void describe_in_sidecar();
    void save(bool is_last, GDALProgressFunc progress = nullptr, void* progress_data = nullptr);
    void save_whole(bool is_last, const Progress& progress);

    Resources resources_;
    StagingArchive archive_;
    Container container_;
    std::vector<StagingBand*> bands_;
    OGRSpatialReference crs_;
    std::optional<GeoTransform> transform_;
    InterruptionWatch watch_;
    std::atomic<int> readers_ = 0;
    bool has_failed_ = false;

    // What has changed since it was last saved.
    BlockSet changed_blocks_;
    bool needs_saving_whole_ = true;
    bool has_new_metadata_ = false;
};

}  // namespace tilewright::driver
