#include "alg/raster/source/view.h"

#include <vrtdataset.h>

#include <numeric>

#include "alg/raster/source/chunk_grid.h"
#include "alg/raster/source/vrt_sources.h"
#include "alg/raster/warp/rect.h"
#include "frmts/port/error.h"

namespace tilewright::raster {
namespace {

/// Where the whole of a band lies in its one source, unless it is resized or reaches past that.
std::optional<Rect> window_in(const VrtSource& source, GDALRasterBand& band) {
    const Box whole = Rect{0, 0, band.GetXSize(), band.GetYSize()}.box();
    const Box inside = source.to_source(whole);
    const Rect window =
        Rect::round_out(inside, {source.band()->GetXSize(), source.band()->GetYSize()});
    const bool is_exact = source.place().contains(whole) && inside.contains(window.box()) &&
                          window.box().contains(inside) &&
                          window.size() == ImageSize{band.GetXSize(), band.GetYSize()};
    return is_exact && !source.is_opened_by_name() ? std::optional(window) : std::nullopt;
}

/// Whether each value depends on that of one source pixel, and on nothing else.
bool maps_values_alone(const VrtSource& source) {
    const CPLXMLTreeCloser xml(source.get().SerializeToXML(""));
    const auto has = [&](const char* name) { return CPLGetXMLNode(xml.get(), name) != nullptr; };
    return xml && !has("UseMaskBand") && has("Exponent") == has("SrcMin");
}

/// What `band` gives for each value of its source. GDAL's own code works it out, from a copy of the
/// source that is pointed at a ramp, so the table is exact. Empty if it cannot be made.
std::vector<std::uint8_t> table_for(GDALRasterBand& band, const VrtSource& source) {
    const GDALDataType type = source.band()->GetRasterDataType();
    GDALDriver* memory = GetGDALDriverManager()->GetDriverByName("MEM");
    if (memory == nullptr || band.GetRasterDataType() != GDT_Byte || !maps_values_alone(source) ||
        (type != GDT_Byte && type != GDT_UInt16 && type != GDT_Int16)) {
        return {};
    }
    const QuietErrors quiet;
    const int count = type == GDT_Byte ? 1 << 8 : 1 << 16;
    std::vector<std::uint16_t> values(count);
    std::iota(values.begin(), values.end(), 0);
    // The ramp's band has the number of the source's, so that the two sources can be compared.
    const int number = source.band()->GetBand();
    const GDALDatasetUniquePtr ramp(memory->Create("", count, 1, number, type, nullptr));
    if (!ramp) return {};
    GDALRasterBand& ramp_band = *ramp->GetRasterBand(number);
    ramp_band.SetColorTable(source.band()->GetColorTable());
    CPLErr result = ramp_band.RasterIO(GF_Write, 0, 0, count, 1, values.data(), count, 1,
                                       type == GDT_Int16 ? type : GDT_UInt16, 0, 0, nullptr);

    VRTDataset vrt(count, 1);
    vrt.AddBand(GDT_Byte, nullptr);
    auto& mapped = static_cast<VRTSourcedRasterBand&>(*vrt.GetRasterBand(1));
    int has_nodata = FALSE;
    const double nodata = band.GetNoDataValue(&has_nodata);
    if (has_nodata != FALSE) mapped.SetNoDataValue(nodata);
    std::unique_ptr<VRTSimpleSource> copy = source.copy_onto(ramp_band);
    if (!copy) return {};
    copy->SetSrcWindow(0, 0, count, 1);
    copy->SetDstWindow(0, 0, count, 1);
    mapped.AddSource(copy.release());
    std::vector<std::uint8_t> table(count);
    result = std::max(result, mapped.RasterIO(GF_Read, 0, 0, count, 1, table.data(), count, 1,
                                              GDT_Byte, 0, 0, nullptr));
    if (result != CE_None || !quiet.failure().empty()) table.clear();
    return table;
}

bool keeps_values(GDALRasterBand& band, const VrtSource& source) {
    return dynamic_cast<VRTComplexSource*>(&source.get()) == nullptr &&
           band.GetRasterDataType() == source.band()->GetRasterDataType();
}

/// Points `view` at the dataset inside `source`. Returns false, leaving it half done, if it cannot.
bool unwrap(GDALDataset& source, const Bands& bands, View& view) {
    std::optional<Rect> window;
    // The number of `inner`, if it is a band of the same dataset and window as those before.
    const auto take = [&](GDALRasterBand& outer, const VrtSource& only, GDALRasterBand* inner) {
        const std::optional<Rect> own = window_in(only, outer);
        GDALDataset* dataset = inner == nullptr ? nullptr : inner->GetDataset();
        if (!own || dataset == nullptr || inner->GetBand() < 1 ||
            dataset->GetRasterBand(inner->GetBand()) != inner ||
            (window && (*window != *own || dataset != view.dataset))) {
            return 0;
        }
        window = own;
        view.dataset = dataset;
        return inner->GetBand();
    };

    std::vector<std::pair<GDALRasterBand*, VrtSource>> wrappers;
    for (int& number : view.numbers) {
        GDALRasterBand& band = *source.GetRasterBand(number);
        const std::optional<VrtSource> only = only_source_of(band);
        number = only ? take(band, *only, only->band()) : 0;
        if (number == 0) return false;
        wrappers.emplace_back(&band, *only);
    }
    if (bands.has_mask) {
        GDALRasterBand& mask = *source.GetRasterBand(bands.values[0])->GetMaskBand();
        const std::optional<VrtSource> only = only_source_of(mask);
        if (!only || !keeps_values(mask, *only)) return false;
        view.masked_band = take(mask, *only, only->get().GetMaskBandMainBand());
        if (view.masked_band == 0) return false;
    }
    view.size = {view.dataset->GetRasterXSize(), view.dataset->GetRasterYSize()};
    view.left = window->x;
    view.top = window->y;
    if (std::ranges::all_of(wrappers, [](const auto& wrapper) {
            return keeps_values(*wrapper.first, wrapper.second);
        })) {
        return true;
    }

    GDALRasterBand& first = *wrappers[0].second.band();
    for (const auto& [band, only] : wrappers) {
        if (!bands.are_bytes || bands.meaning == Bands::Meaning::Heights ||
            only.band()->GetRasterDataType() != first.GetRasterDataType() ||
            view.tables.emplace_back(table_for(*band, only)).empty()) {
            return false;
        }
    }
    view.tables_are_signed = first.GetRasterDataType() == GDT_Int16;
    int has_nodata = FALSE;
    const double nodata = first.GetNoDataValue(&has_nodata);
    if (has_nodata != FALSE && nodata >= INT16_MIN && nodata <= UINT16_MAX) {
        view.inner_nodata = static_cast<std::uint16_t>(static_cast<int>(nodata));
    }
    return true;
}

}  // namespace

View::View(GDALDataset& source, const Bands& bands, ImageSize reading_size)
    : dataset(&source), size(reading_size), numbers(bands.values), masked_band(bands.values[0]) {
    if (bands.alpha != 0) numbers.push_back(bands.alpha);
    if (size != ImageSize{source.GetRasterXSize(), source.GetRasterYSize()}) return;
    if (View inner = *this; unwrap(source, bands, inner)) *this = std::move(inner);
    const char* interleave = dataset->GetMetadataItem("INTERLEAVE", "IMAGE_STRUCTURE");
    is_stored_interleaved = is_uncompressed_tiff(*dataset->GetRasterBand(1)) &&
                            interleave != nullptr && EQUAL(interleave, "PIXEL");
}

}  // namespace tilewright::raster
