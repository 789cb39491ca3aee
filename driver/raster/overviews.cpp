#include "driver/raster/overviews.h"

#include <cpl_string.h>

#include "alg/raster/refresh.h"
#include "frmts/port/error.h"

namespace tilewright::driver {
namespace {

raster::Kernel kernel_for(const char* resampling) {
    const CPLStringList list = CPLStringList().AddNameValue(
        "OVERVIEW_RESAMPLING", STARTS_WITH_CI(resampling, "NEAR") ? "NEAREST" : resampling);
    // GDAL's other ways of averaging are no reason to turn a script away.
    if (EQUAL(resampling, "GAUSS") || EQUAL(resampling, "RMS")) {
        const bool is_gauss = EQUAL(resampling, "GAUSS");
        warn("there is no {} resampling for tiles; using {}", resampling,
             is_gauss ? "BILINEAR" : "AVERAGE");
        return is_gauss ? raster::Kernel::Bilinear : raster::Kernel::Average;
    }
    if (STARTS_WITH_CI(resampling, "AVER")) return raster::Kernel::Average;
    return OptionValues(OptionKind::Create, list.List())
        .choice<raster::Kernel>("OVERVIEW_RESAMPLING");
}

}  // namespace

OverviewRequest::OverviewRequest(const char* resampling, std::span<const int> factors,
                                 bool has_all_bands) {
    if (factors.empty()) return;
    if (!has_all_bands) throw UsageError("overviews are made for all bands together");
    if (!EQUAL(resampling, "NONE")) kernel = kernel_for(resampling);
    for (const int factor : factors) {
        if (factor < 2 || !std::has_single_bit(static_cast<unsigned>(factor))) {
            throw UsageError("overview factors must be powers of two from 2, and {} is not",
                             factor);
        }
        levels = std::max(levels, std::countr_zero(static_cast<unsigned>(factor)));
    }
}

void rebuild_overviews(const OpenArchive& archive, int top, const OverviewRequest& request,
                       raster::Options options, TileEditor& editor, Metadata& metadata,
                       const Progress& progress) {
    const std::vector<int>& zooms = archive.survey().zooms;
    if (!zooms.empty() && !std::ranges::binary_search(zooms, top)) {
        throw UsageError("zoom {} has no tiles to make overviews of", top);
    }
    const int lowest = std::max(0, top - request.levels);
    for (int zoom = request.levels == 0 ? 0 : lowest; zoom < top; ++zoom) editor.clear_zoom(zoom);
    options.overview_kernel = request.kernel;
    TileTally tally(editor);
    if (lowest < top) {
        raster::write_overviews(std::array{&archive.reader()}, {lowest, top}, options,
                                archive.resources(), tally, progress);
    }
    ZoomRange range = metadata.zooms.value_or(ZoomRange{top, top});
    if (zooms.empty()) {
        range.min = request.levels == 0 ? top : std::min(lowest, range.min);
    } else if (request.levels > 0 && zooms.front() < lowest) {
        range.min = zooms.front();
    } else {
        // A small image fades away before the lowest zoom that was asked for.
        range.min = tally.zooms().value_or(ZoomRange{top, top}).min;
    }
    metadata.zooms = range;
    fit_center(metadata);
    progress(1);
}

}  // namespace tilewright::driver
