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
bool MosaicPart::open_files(const Mosaic& mosaic, const Box& area, std::size_t most_files) {
    Files wanted;
    for (const Mosaic::Band& band : mosaic.bands_) {
        for (const VrtSource& file : band.files.sources_in(area)) {
            const auto [entry, is_new] = wanted.try_emplace(file.file_name());
            if (is_new) entry->second = std::move(files_[entry->first]);
        }
    }
    files_ = std::move(wanted);
    if (files_.size() > most_files) return false;
    for (auto& [name, file] : files_) {
        if (!file) file.reset(GDALDataset::Open(name.c_str(), GDAL_OF_RASTER | GDAL_OF_INTERNAL));
        if (!file) return false;
    }
    return true;
}

bool MosaicPart::add_bands(const Mosaic& mosaic, const Box& area) {
    for (const Mosaic::Band& from : mosaic.bands_) {
        const bool is_mask = mosaic.ends_with_mask_ && &from == &mosaic.bands_.back();
        if ((is_mask ? vrt_->CreateMaskBand(GMF_PER_DATASET) : vrt_->AddBand(from.type, nullptr)) !=
            CE_None) {
            return false;
        }
        GDALRasterBand* band = vrt_->GetRasterBand(vrt_->GetRasterCount());
        auto& to = static_cast<VRTSourcedRasterBand&>(is_mask ? *band->GetMaskBand() : *band);
        if (from.nodata) to.SetNoDataValue(*from.nodata);
        for (const VrtSource& file : from.files.sources_in(area)) {
            GDALDataset& dataset = *files_.at(file.file_name());
            const int number = file.band_number();
            if (number < 1 || number > dataset.GetRasterCount()) return false;
            std::unique_ptr<VRTSimpleSource> copy = file.copy_onto(*dataset.GetRasterBand(number));
            if (!copy) return false;
            to.AddSource(copy.release());
        }
    }
    return true;
}

GDALDataset* MosaicPart::open(const Mosaic& mosaic, const Box& area, std::size_t most_files,
                              std::mutex& mutex) {
    vrt_ = std::make_unique<VRTDataset>(mosaic.width_, mosaic.height_);
    if (open_files(mosaic, area, most_files)) {
        const std::lock_guard lock(mutex);
        if (add_bands(mosaic, area)) return vrt_.get();
    }
    vrt_.reset();
    files_.clear();
    return nullptr;
}

}  // namespace tilewright::raster
