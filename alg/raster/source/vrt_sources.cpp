#include "alg/raster/source/vrt_sources.h"

#include <gdal_proxy.h>
#include <vrtdataset.h>

#include "frmts/port/gdal_versions.h"

namespace tilewright::raster {
namespace {

/// The public way to a source's band opens its file, and a mosaic may have a million of those.
struct SourceAccess : VRTSimpleSource {
    static GDALRasterBand* band_if_open(const VRTSimpleSource& source) {
        return (source.*&SourceAccess::GetRasterBandNoOpen)();
    }
};

}  // namespace

bool VrtSource::is_opened_by_name() const {
    return dynamic_cast<GDALProxyPoolRasterBand*>(band) != nullptr;
}

std::optional<std::vector<VrtSource>> open_sources_of(GDALRasterBand& band) {
    const auto* sourced = dynamic_cast<VRTSourcedRasterBand*>(&band);
    if (sourced == nullptr) return std::nullopt;
    std::vector<VrtSource> found;
    for (const auto& pointer : vrt_sources_of(*sourced)) {
        const auto* source = dynamic_cast<VRTSimpleSource*>(&*pointer);
        if (source == nullptr) return std::nullopt;
        GDALRasterBand* behind = SourceAccess::band_if_open(*source);
        if (behind == nullptr) continue;
        double column = 0;
        double first = 0;
        double second = 1;
        source->DstToSrc(0, 0, column, first);
        source->DstToSrc(0, 1, column, second);
        // Without SrcRect and DstRect, rows map one to one.
        const bool is_placed = std::isfinite(first) && second > first;
        found.push_back({behind, is_placed ? first : 0, is_placed ? second - first : 1});
    }
    return found;
}

bool is_copy_of_mask(GDALRasterBand& band) {
    const auto* sourced = dynamic_cast<VRTSourcedRasterBand*>(&band);
    if (sourced == nullptr || band.GetColorInterpretation() != GCI_Undefined) return false;
    const auto& sources = vrt_sources_of(*sourced);
    auto* first = sources.empty() ? nullptr : dynamic_cast<VRTSimpleSource*>(&*sources.front());
    return first != nullptr && first->GetMaskBandMainBand() != nullptr;
}

}  // namespace tilewright::raster
