// The dataset that Create() returns for a raster: any grid in any CRS, tiled when it is closed.
#pragma once

#include "alg/output/output.h"
#include "driver/guard.h"
#include "driver/raster/draft_band.h"

namespace tilewright::driver {

class Draft final : public Dataset {
  public:
    Draft(const std::string& path, Container container, ImageSize size, int band_count,
          GDALDataType type, const OptionValues& values);
    ~Draft() override { close_once(); }
    Draft(const Draft&) = delete;
    Draft& operator=(const Draft&) = delete;

    const OGRSpatialReference* GetSpatialRef() const override {
        return crs_.IsEmpty() ? nullptr : &crs_;
    }
    CPLErr SetSpatialRef(const OGRSpatialReference* crs) override;
    CPLErr GetGeoTransform(double* transform) override;
    CPLErr SetGeoTransform(double* transform) override;

  protected:
    CPLErr flush(bool at_closing) override;
    CPLErr close() override;

    /// The pyramid is made on closing in any case.
    CPLErr IBuildOverviews(const char* /*resampling*/, int /*count*/, const int* /*factors*/,
                           int /*band_count*/, const int* /*bands*/, GDALProgressFunc /*progress*/,
                           void* /*progress_data*/, CSLConstList /*options*/) override {
        return CE_None;
    }

  private:
    bool has_pixels() const;
    void check_values();
    void finish(Output& output);

    OptionValues values_;
    Resources resources_;
    std::unique_ptr<Output> output_;
    std::vector<DraftBand*> bands_;
    std::unique_ptr<WrittenMask> mask_;
    OGRSpatialReference crs_;
    std::optional<GeoTransform> transform_;
    InterruptionWatch watch_;
};

}  // namespace tilewright::driver
