// One band of a Level.
#pragma once

#include "driver/raster/level.h"

namespace tilewright::driver {

class Band final : public GDALRasterBand {
  public:
    Band(Level& level, int number);

    GDALColorInterp GetColorInterpretation() override { return level_.layout().meaning(nBand); }
    CPLErr SetColorInterpretation(GDALColorInterp meaning) override;
    double GetNoDataValue(int* has_one) override;
    const char* GetUnitType() override { return level_.layout().heights ? "m" : ""; }
    int GetOverviewCount() override;
    GDALRasterBand* GetOverview(int position) override;

    /// The domain "LocationInfo" answers from the UTFGrids.
    const char* GetMetadataItem(const char* name, const char* domain) override;

  protected:
    CPLErr IReadBlock(int column, int row, void* block) override;
    CPLErr IWriteBlock(int column, int row, void* block) override;
    CPLErr IRasterIO(GDALRWFlag direction, int x, int y, int width, int height, void* buffer,
                     int buffer_width, int buffer_height, GDALDataType type, GSpacing pixel_step,
                     GSpacing line_step, GDALRasterIOExtraArg* extra) override;

  private:
    Level& level_;
    std::string location_info_;
};

}  // namespace tilewright::driver
