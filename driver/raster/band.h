// One band of a ZoomDataset.
#pragma once

#include "driver/raster/zoom_dataset.h"

namespace tilewright::driver {

class Band final : public GDALPamRasterBand {
  public:
    Band(ZoomDataset& dataset, int number, GDALDataType type);

    GDALColorInterp GetColorInterpretation() override { return dataset_.layout().meaning(nBand); }
    CPLErr SetColorInterpretation(GDALColorInterp meaning) override;

    /// The sidecar keeps it. Missing heights are read as this value.
    double GetNoDataValue(int* has_one) override;
    CPLErr SetNoDataValue(double value) override;
    CPLErr DeleteNoDataValue() override;

    /// Tiles hold colours, so there is no palette to set.
    CPLErr SetColorTable(GDALColorTable* palette) override;
    const char* GetUnitType() override;
    CPLErr SetUnitType(const char* unit) override;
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
    void drop_blocks();

    ZoomDataset& dataset_;
    std::string location_info_;
};

}  // namespace tilewright::driver
