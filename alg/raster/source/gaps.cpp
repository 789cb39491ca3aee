#include "alg/raster/source/gaps.h"

#include <gdal_priv.h>

#include "alg/raster/source/source_index.h"
#include "frmts/port/error.h"

namespace tilewright::raster {
namespace {

bool is_empty(GDALRasterBand& band, const Rect& part) {
    return band.GetDataCoverageStatus(part.x, part.y, part.width, part.height,
                                      GDAL_DATA_COVERAGE_STATUS_DATA,
                                      nullptr) == GDAL_DATA_COVERAGE_STATUS_EMPTY;
}

/// A band that makes a pixel transparent by having the value `clear`.
class DecidingBand {
  public:
    DecidingBand(GDALRasterBand& band, double clear) : band_(&band), wrapped_(band), clear_(clear) {
        // GDAL would open every file of a mosaic to answer.
        if (const auto files = sources_of(*wrapped_.inner); files && files->size() > 1) {
            files_.emplace(*files);
        }
    }

    bool is_gap(const Rect& part) const {
        const bool is_filled = wrapped_.fills(part.box());
        if ((!files_ || !is_filled) && is_empty(*band_, part)) return true;
        // Not every GDAL looks inside a wrapper. A gap in there has one value all over, and one
        // pixel shows what the wrapper makes of it.
        if ((wrapped_.chain.empty() && !files_) || !is_filled) return false;
        GDALRasterBand& inner = *wrapped_.inner;
        constexpr double widest_kernel = 4;
        const Box reach = wrapped_.to_inner(part.box().grown(widest_kernel)).grown(widest_kernel);
        double value = 0;
        const bool is_uniform =
            files_ ? files_->sources_in(reach).empty()
                   : is_empty(inner, Rect::round_out(reach, {inner.GetXSize(), inner.GetYSize()}));
        return is_uniform &&
               band_->RasterIO(GF_Read, part.x, part.y, 1, 1, &value, 1, 1, GDT_Float64, 0, 0,
                               nullptr) == CE_None &&
               (value == clear_ || std::isnan(value));
    }

  private:
    GDALRasterBand* band_;
    Wrapped wrapped_;
    std::optional<SourceIndex> files_;  ///< If the inner band is a mosaic.
    double clear_;
};

}  // namespace

DataTest data_test_for(GDALDataset& source, const Bands& bands) {
    // Without transparency, what a file leaves out is black, and belongs in the tiles.
    std::vector<DecidingBand> deciding;
    if (bands.alpha != 0) {
        GDALRasterBand& alpha = *source.GetRasterBand(bands.alpha);
        int has_nodata = FALSE;
        if (alpha.GetNoDataValue(&has_nodata) == 0 || has_nodata == FALSE) deciding = {{alpha, 0}};
    } else if (bands.has_mask) {
        deciding = {{*source.GetRasterBand(bands.values[0])->GetMaskBand(), 0}};
    }
    // A pixel has no data only where no band has, and each band has gaps of its own.
    if (deciding.empty()) {
        for (std::size_t i = 0; i < bands.nodata.size(); ++i) {
            deciding.emplace_back(*source.GetRasterBand(bands.values[i]), bands.nodata[i]);
        }
    }
    if (deciding.empty()) return nullptr;
    return [deciding](const Rect& part) {
        const QuietErrors quiet;
        return !std::ranges::all_of(deciding,
                                    [&](const DecidingBand& band) { return band.is_gap(part); });
    };
}

DataTest data_test_for(GDALDataset& source, const Bands& bands, ImageSize size) {
    const DataTest has_data = data_test_for(source, bands);
    if (!has_data) return nullptr;
    const ImageSize full{source.GetRasterXSize(), source.GetRasterYSize()};
    return [=](const Rect& part) {
        return has_data(Rect::round_out(scaled(part.box(), size, full), full));
    };
}

}  // namespace tilewright::raster
