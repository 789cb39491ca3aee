#include "driver/raster/draft.h"

#include "alg/options/settings.h"
#include "alg/output/complete.h"
#include "alg/raster/tiler.h"
#include "driver/raster/create_copy.h"
#include "frmts/port/error.h"

namespace tilewright::driver {

Draft::Draft(const std::string& path, Container container, ImageSize size, int band_count,
             GDALDataType type, const OptionValues& values)
    : values_(values), resources_(resources_for(path, values)) {
    // Options that do not go together fail now, not after all the pixels have been drawn.
    raster_options(container, values);
    output_ = std::make_unique<Output>(path, container, values);
    eAccess = GA_Update;
    nRasterXSize = size.width;
    nRasterYSize = size.height;
    SetDescription(path.c_str());
    resources_.memory /= 4 * static_cast<std::size_t>(band_count);
    for (int band = 1; band <= band_count; ++band) {
        SetBand(band, bands_.emplace_back(new DraftBand(*this, band, type, resources_)));
    }
    if (band_count == 2 || band_count == 4) bands_.back()->SetColorInterpretation(GCI_AlphaBand);
}

CPLErr Draft::SetSpatialRef(const OGRSpatialReference* crs) {
    crs_ = crs == nullptr ? OGRSpatialReference() : *crs;
    return CE_None;
}

CPLErr Draft::GetGeoTransform(double* transform) {
    std::ranges::copy(transform_.value_or(GeoTransform{0, 1, 0, 0, 0, 1}), transform);
    return transform_ ? CE_None : CE_Failure;
}

CPLErr Draft::SetGeoTransform(double* transform) {
    std::copy_n(transform, GeoTransform().size(), transform_.emplace().begin());
    return CE_None;
}

bool Draft::has_pixels() const {
    return std::any_of(bands_.begin(), bands_.end(), [&](const DraftBand* band) {
        return band->has_data(0, 0, nRasterXSize, nRasterYSize);
    });
}

/// GDAL 3.6 has no way for a failure on closing to reach an exit code, but its utilities do check
/// their last flush. So the likeliest failure is looked for there.
void Draft::check_values() {
    if (values_.choice<Terrain>("ELEVATION_TYPE") != Terrain::None) return;
    for (DraftBand* band : bands_) {
        if (band->GetRasterDataType() == GDT_Byte || band->GetColorTable() != nullptr ||
            !band->take_changed()) {
            continue;
        }
        std::array<double, 2> range{};
        {
            const QuietErrors quiet;
            band->ComputeRasterMinMax(FALSE, range.data());
        }
        for (const double value : range) raster::to_byte(value);
    }
}

CPLErr Draft::flush(bool at_closing) {
    watch_.was_interrupted();
    const CPLErr result = flush_blocks(at_closing);
    return result != CE_None || at_closing ? result
                                           : guard(GetDescription(), [&] { check_values(); });
}

CPLErr Draft::close() {
    const bool interrupted = watch_.was_interrupted();
    const bool flushed = flush_blocks(false) == CE_None;
    return guard(GetDescription(), [&] {
        const std::unique_ptr<Output> output = std::move(output_);
        if (interrupted || !flushed ||
            std::any_of(bands_.begin(), bands_.end(), std::mem_fn(&DraftBand::has_failed))) {
            throw IoError("the raster was not finished, so no archive was written");
        }
        finish(*output);
    });
}

void Draft::finish(Output& output) {
    const bool is_blank = !has_pixels();
    if (is_blank && !transform_) {
        // QGIS makes an archive like this, and then fills it zoom by zoom in update mode.
        const raster::Options options = raster_options(output.container(), values_);
        Metadata metadata = output.record().metadata;
        raster::describe_tiles(options, metadata);
        complete_new_metadata(output.path(), output.container(), metadata);
        output.writer().finish(metadata);
        return;
    }
    // GDAL's own driver takes nothing but this, so programs written for it need not say it.
    if (transform_ && crs_.IsEmpty()) {
        const double zoom =
            std::log2(world_metres / (*transform_)[1] / *values_.integer("BLOCKSIZE"));
        if (std::abs(zoom - std::round(zoom)) < 1e-6) crs_ = web_mercator();
    }
    if (!std::all_of(bands_.begin(), bands_.end(), std::mem_fn(&DraftBand::is_complete))) {
        mask_ = std::make_unique<WrittenMask>(*this, bands_, resources_);
        for (DraftBand* band : bands_) band->use_mask(mask_.get());
    }
    write_raster(*this, values_, output, is_blank, terminal_progress("Tiling " + output.path()));
}

}  // namespace tilewright::driver
