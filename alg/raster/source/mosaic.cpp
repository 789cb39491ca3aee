#include "alg/raster/source/mosaic.h"

#include <vrtdataset.h>

#include <utility>

namespace tilewright::raster {

bool Mosaic::add(GDALRasterBand& band) {
    const auto sources = sources_of(band);
    const auto is_file = [](const VrtSource& source) {
        return source.is_plain() && !source.file_name().empty() &&
               !source.file_name().starts_with('<');
    };
    if (!sources || sources->size() < 2 || typeid(band) != typeid(VRTSourcedRasterBand) ||
        !std::ranges::all_of(*sources, is_file)) {
        return false;
    }
    int has_nodata = FALSE;
    const double nodata = band.GetNoDataValue(&has_nodata);
    bands_.push_back({band.GetRasterDataType(),
                      has_nodata != FALSE ? std::optional(nodata) : std::nullopt,
                      SourceIndex(*sources)});
    return true;
}

std::optional<Mosaic> Mosaic::of(GDALDataset& vrt, std::string_view xml) {
    if (!xml.starts_with("<VRTDataset")) return std::nullopt;
    for (const char* not_copied : {"<OpenOptions", "<HideNoDataValue", "Int64\"", "SIGNEDBYTE"}) {
        if (xml.find(not_copied) != std::string_view::npos) return std::nullopt;
    }
    Mosaic mosaic;
    mosaic.width_ = vrt.GetRasterXSize();
    mosaic.height_ = vrt.GetRasterYSize();
    for (GDALRasterBand* band : vrt.GetBands()) {
        if (!mosaic.add(*band)) return std::nullopt;
    }
    GDALRasterBand& first = *vrt.GetRasterBand(1);
    mosaic.ends_with_mask_ = first.GetMaskFlags() == GMF_PER_DATASET;
    if (mosaic.ends_with_mask_ && !mosaic.add(*first.GetMaskBand())) return std::nullopt;
    return mosaic;
}

/// A file that the last part had stays open, since its decoder may be half way through it.
GDALDataset* MosaicPart::file_named(const std::string& name, Files& earlier) {
    GDALDatasetUniquePtr& file = files_[name];
    if (!file) file = std::move(earlier[name]);
    if (!file) file.reset(GDALDataset::Open(name.c_str(), GDAL_OF_RASTER | GDAL_OF_INTERNAL));
    return file.get();
}

GDALDataset* MosaicPart::open(const Mosaic& mosaic, const Box& area, std::mutex& mutex) {
    vrt_ = std::make_unique<VRTDataset>(mosaic.width_, mosaic.height_);
    Files earlier = std::exchange(files_, {});
    for (const Mosaic::Band& from : mosaic.bands_) {
        const bool is_mask = mosaic.ends_with_mask_ && &from == &mosaic.bands_.back();
        if ((is_mask ? vrt_->CreateMaskBand(GMF_PER_DATASET) : vrt_->AddBand(from.type, nullptr)) !=
            CE_None) {
            return nullptr;
        }
        GDALRasterBand* band = vrt_->GetRasterBand(vrt_->GetRasterCount());
        auto& to = static_cast<VRTSourcedRasterBand&>(is_mask ? *band->GetMaskBand() : *band);
        if (from.nodata) to.SetNoDataValue(*from.nodata);
        for (const VrtSource& file : from.files.sources_in(area)) {
            GDALDataset* dataset = file_named(file.file_name(), earlier);
            const int number = file.band_number();
            if (dataset == nullptr || number < 1 || number > dataset->GetRasterCount()) {
                return nullptr;
            }
            const std::lock_guard lock(mutex);
            to.AddSource(file.copy_onto(*dataset->GetRasterBand(number)));
        }
    }
    return vrt_.get();
}

}  // namespace tilewright::raster
