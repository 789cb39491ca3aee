#include "alg/raster/source/source_handles.h"

#include <array>

#include "alg/raster/source/reopen.h"

namespace tilewright::raster {

SharedSource::SharedSource(GDALDataset& dataset, ImageSize size, const Resources& resources)
    : dataset_(dataset),
      size_(size),
      cache_budget_(resources.memory / 32 / resources.threads),
      name_(name_to_reopen(dataset)),
      driver_(dataset.GetDriverName()),
      open_options_(CSLDuplicate(dataset.GetOpenOptions())),
      trimmer_(trimmer_for(&dataset)) {
    if (driver_ == "VRT") {
        open_options_.SetNameValue("ROOT_PATH", CPLGetDirname(dataset.GetDescription()));
    }
}

std::optional<CacheTrimmer> SharedSource::trimmer_for(GDALDataset* dataset) const {
    // If the user has set GDAL_CACHEMAX, the cache is left to fill.
    if (dataset == nullptr || CPLGetConfigOption("GDAL_CACHEMAX", nullptr) != nullptr) {
        return std::nullopt;
    }
    return CacheTrimmer(*dataset, size_, cache_budget_);
}

GDALDatasetUniquePtr SharedSource::reopen() {
    if (name_.empty()) return nullptr;
    // The caller already got any warnings when it opened the source.
    const QuietErrors quiet;
    // Uncompressed TIFFs bypass the block cache, and the files of a VRT are not shared.
    const CPLConfigOptionSetter direct("GTIFF_DIRECT_IO", "YES", true);
    const CPLConfigOptionSetter unshared("VRT_SHARED_SOURCE", "0", false);
    const std::array<const char*, 2> drivers{driver_.c_str(), nullptr};
    const std::lock_guard lock(mutex_);
    GDALDatasetUniquePtr copy(GDALDataset::Open(name_.c_str(), GDAL_OF_RASTER | GDAL_OF_INTERNAL,
                                                drivers.data(), open_options_.List()));
    return copy && has_same_bands(dataset_, *copy) ? std::move(copy) : nullptr;
}

void SourceHandle::use(const Rect& window, const std::function<CPLErr(GDALDataset&)>& read) {
    if (own_) {
        const QuietErrors quiet;
        if (read(*own_) == CE_None && quiet.failure().empty()) {
            if (!quiet.warnings().empty()) {
                const std::lock_guard lock(source_.mutex_);
                source_.warnings_.add(quiet.warnings());
            }
            if (trimmer_) trimmer_->note(window);
            return;
        }
        // The shared handle may have what ours lacks, such as a password.
        trimmer_.reset();
        own_.reset();
    }
    const QuietErrors quiet;
    const std::lock_guard lock(source_.mutex_);
    const CPLErr result = read(source_.dataset_);
    source_.warnings_.add(quiet.warnings());
    if (result != CE_None || !quiet.failure().empty()) {
        throw IoError("cannot read the source: {}", quiet.failure());
    }
    if (source_.trimmer_) source_.trimmer_->note(window);
}

}  // namespace tilewright::raster
