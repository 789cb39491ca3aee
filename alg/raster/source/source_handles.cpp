#include "alg/raster/source/source_handles.h"

#include <array>

#include "alg/raster/source/reopen.h"
#include "alg/raster/source/vrt_sources.h"

namespace tilewright::raster {
namespace {

/// For all threads. A process may usually have 1,024, and GDAL's pool takes up to 100.
constexpr std::size_t most_open_files = 128;

void drop_blocks(GDALRasterBand& band, const Box& read, bool with_overviews) {
    if (const auto sources = sources_of(band)) {
        for (const VrtSource& source : *sources) {
            if (!source.place().intersection(read).has_area() || source.band_if_open() == nullptr) {
                continue;
            }
            drop_blocks(*source.band(), source.to_source(read), with_overviews);
        }
        return;
    }
    // Dropping a block that the caller has changed would write it, perhaps with loss.
    GDALDataset* owner = band.GetDataset();
    if (owner != nullptr && owner->GetAccess() == GA_Update) return;
    band.FlushCache();
    for (int i = 0; with_overviews && i < band.GetOverviewCount(); ++i) {
        if (GDALRasterBand* overview = band.GetOverview(i)) drop_blocks(*overview, read, false);
    }
}

}  // namespace

void drop_cached_blocks(GDALDataset& dataset, const Box& read, bool with_overviews) {
    // If the user has set GDAL_CACHEMAX, the cache is left to fill.
    if (CPLGetConfigOption("GDAL_CACHEMAX", nullptr) != nullptr) return;
    for (GDALRasterBand* band : dataset.GetBands()) drop_blocks(*band, read, with_overviews);
    GDALRasterBand& first = *dataset.GetRasterBand(1);
    if ((first.GetMaskFlags() & (GMF_PER_DATASET | GMF_ALPHA)) == GMF_PER_DATASET &&
        dataset.GetAccess() == GA_ReadOnly) {
        drop_blocks(*first.GetMaskBand(), read, with_overviews);
    }
}

SharedSource::SharedSource(GDALDataset& dataset, Handles handles, std::size_t threads)
    : dataset_(dataset),
      name_(handles != Handles::One ? name_to_reopen(dataset) : ""),
      is_local_(name_.find("/vsi") == std::string::npos),
      driver_(dataset.GetDriverName()),
      open_options_(CSLDuplicate(dataset.GetOpenOptions())),
      most_files_(std::max<std::size_t>(4, most_open_files / threads)) {
    if (driver_ == "VRT") {
        open_options_.SetNameValue("ROOT_PATH", CPLGetDirname(dataset.GetDescription()));
        if (handles == Handles::Needed) mosaic_ = Mosaic::of(dataset, name_);
    }
}

GDALDatasetUniquePtr SharedSource::reopen() {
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

GDALDataset* SourceHandle::own_dataset(const Box& area) {
    if (source_.mosaic_) {
        GDALDataset* part = part_.open(*source_.mosaic_, area, source_.most_files_, source_.mutex_);
        if (part != nullptr) return part;
    }
    if (!whole_) whole_ = source_.reopen();
    return whole_.get();
}

void SourceHandle::use(const Box& area, const std::function<CPLErr(GDALDataset&)>& read) {
    if (source_.can_reopen() && !has_failed_) {
        // GDAL lists a folder for each file of a mosaic that it opens, to look for side files. On a
        // disk it is quicker to ask for those by name, as it does once the list passes this limit.
        std::optional<CPLConfigOptionSetter> short_lists;
        if (source_.is_local_) short_lists.emplace("GDAL_READDIR_LIMIT_ON_OPEN", "16", true);
        const QuietErrors quiet;
        GDALDataset* own = own_dataset(area);
        if (own != nullptr && read(*own) == CE_None && quiet.failure().empty()) {
            if (!quiet.warnings().empty()) {
                const std::lock_guard lock(source_.mutex_);
                source_.warnings_.add(quiet.warnings());
            }
            return;
        }
        // The shared handle may have what ours lacks, such as a password.
        has_failed_ = true;
        whole_.reset();
    }
    const QuietErrors quiet;
    const std::lock_guard lock(source_.mutex_);
    const CPLErr result = read(source_.dataset_);
    source_.warnings_.add(quiet.warnings());
    if (result != CE_None || !quiet.failure().empty()) {
        throw IoError("cannot read the source: {}", quiet.failure());
    }
}

}  // namespace tilewright::raster
