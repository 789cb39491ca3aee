#include "alg/raster/source/cache_trimmer.h"

#include <gdal_proxy.h>

namespace tilewright::raster {
namespace {

/// Along a row of tiles, windows drift up or down where the source's grid is turned against theirs.
constexpr double drift_rows = 512;

void drop_strips(GDALRasterBand& band, const Rows& read, const Rows& wanted) {
    int width = 0;
    int height = 0;
    band.GetBlockSize(&width, &height);
    const double bottom = std::min<double>(read.bottom, band.GetYSize());
    for (auto strip = static_cast<int>(std::max(read.top, 0.0) / height);
         static_cast<double>(strip) * height < bottom; ++strip) {
        const double top = static_cast<double>(strip) * height;
        if (!wanted.overlaps({top, top + height})) std::ignore = band.FlushBlock(0, strip);
    }
}

}  // namespace

bool is_in_strips(GDALRasterBand& band) {
    int width = 0;
    int height = 0;
    band.GetBlockSize(&width, &height);
    return width == band.GetXSize();
}

CacheTrimmer::CacheTrimmer(GDALDataset& dataset, ImageSize size, std::size_t budget)
    : dataset_(dataset),
      scale_(static_cast<double>(dataset.GetRasterYSize()) / size.height),
      budget_pixels_(static_cast<double>(budget) / dataset.GetRasterCount() /
                     GDALGetDataTypeSizeBytes(dataset.GetRasterBand(1)->GetRasterDataType())) {}

void CacheTrimmer::note(const Rect& window) {
    const Rows rows{window.y * scale_, (window.y + window.height) * scale_};
    const Rows wanted{rows.top - drift_rows * scale_, rows.bottom + drift_rows * scale_};
    read_ = {std::min(read_.value_or(rows).top, rows.top),
             std::max(read_.value_or(rows).bottom, rows.bottom)};
    pixels_ += static_cast<double>(window.size().area());
    const bool is_new_row = std::abs(window.y - trimmed_at_row_) > 1.5 * drift_rows;
    if (pixels_ < budget_pixels_ && !is_new_row) return;

    const Trim what{*read_, wanted, is_new_row};
    for (int number = 1; number <= dataset_.GetRasterCount(); ++number) {
        GDALRasterBand& band = *dataset_.GetRasterBand(number);
        trim(band, what);
        if (number == 1 && band.GetMaskFlags() == GMF_PER_DATASET) trim(*band.GetMaskBand(), what);
        // A VRT makes up its overviews when asked for them.
        for (int i = 0; scale_ > 1 && !open_sources_of(band) && i < band.GetOverviewCount(); ++i) {
            GDALRasterBand* overview = band.GetOverview(i);
            if (overview != nullptr && overview->GetAccess() == GA_ReadOnly) overview->FlushCache();
        }
    }
    pixels_ = 0;
    if (is_new_row) trimmed_at_row_ = window.y;
    read_ = {std::max(read_->top, wanted.top), std::min(read_->bottom, wanted.bottom)};
}

void CacheTrimmer::trim(GDALRasterBand& band, const Trim& what) {
    const Rows all{0, static_cast<double>(band.GetYSize())};
    if (!all.overlaps(what.read)) return;
    if (const auto sources = open_sources_of(band)) {
        for (const VrtSource& source : *sources) {
            trim(*source.band,
                 {source.rows_under(what.read), source.rows_under(what.wanted), what.is_new_row});
        }
        return;
    }
    // Dropping a block that the caller has changed would write it, perhaps with loss.
    GDALDataset* owner = band.GetDataset();
    if (owner == nullptr || owner->GetAccess() == GA_Update) return;

    const bool is_proxy = dynamic_cast<GDALProxyRasterBand*>(&band) != nullptr;
    // A proxy band can drop only all of its blocks. Strip formats other than TIFF would then decode
    // again from the first row.
    const bool can_start_again =
        what.is_new_row && owner->GetDriver() == GDALGetDriverByName("GTiff");
    if (!is_in_strips(band) || !all.overlaps(what.wanted) || (is_proxy && can_start_again)) {
        band.FlushCache();
    } else if (!is_proxy) {
        drop_strips(band, what.read, what.wanted);
    }
}

}  // namespace tilewright::raster
