#include "alg/raster/source_handles.h"

#include <algorithm>
#include <array>

#include "frmts/port/error.h"

namespace tilewright::raster {
namespace {

/// Several jobs may run at once. The first lowers the cache, and the last puts it back.
struct CacheCap {
    std::mutex mutex;
    int users = 0;
    GIntBig original = 0;
    GIntBig capped = 0;
};

CacheCap& cache_cap() {
    static CacheCap cap;
    return cap;
}

bool is_in_strips(GDALDataset& dataset) {
    int width = 0;
    int height = 0;
    dataset.GetRasterBand(1)->GetBlockSize(&width, &height);
    return width == dataset.GetRasterXSize();
}

/// Enough for the rows that one row of blocks reads. The source may be in strips even where a VRT
/// hides that, and then each would otherwise be decoded again for every block.
GIntBig cache_needed(GDALDataset& dataset) {
    constexpr GIntBig rows = 2048;
    const GIntBig sample_size =
        GDALGetDataTypeSizeBytes(dataset.GetRasterBand(1)->GetRasterDataType());
    const bool maybe_strips =
        is_in_strips(dataset) || dataset.GetDriver() == GDALGetDriverByName("VRT");
    return maybe_strips ? rows * dataset.GetRasterXSize() * dataset.GetRasterCount() * sample_size
                        : 0;
}

}  // namespace

SharedSource::SharedSource(GDALDataset& dataset, std::size_t memory)
    : dataset_(dataset),
      driver_(dataset.GetDriverName()),
      open_options_(CSLDuplicate(dataset.GetOpenOptions())) {
    if (driver_ == "VRT") {
        // It may exist only in memory, or have changed since it was read. Flushing would save it.
        const CSLConstList xml = dataset.GetMetadata("xml:VRT");
        if (xml != nullptr && xml[0] != nullptr) name_ = xml[0];
        open_options_.SetNameValue("ROOT_PATH", CPLGetDirname(dataset.GetDescription()));
    } else if (dataset.GetAccess() == GA_ReadOnly) {
        // Compressed strips are decoded whole, so one handle with one cache does the least work.
        const bool plain = driver_ == "GTiff" &&
                           dataset.GetMetadataItem("COMPRESSION", "IMAGE_STRUCTURE") == nullptr;
        if (plain || !is_in_strips(dataset)) name_ = dataset.GetDescription();
    }

    CacheCap& cap = cache_cap();
    const std::lock_guard lock(cap.mutex);
    if (cap.users++ == 0) {
        cap.original = GDALGetCacheMax64();
        cap.capped = 0;
    }
    const auto budget = static_cast<GIntBig>(memory);
    const GIntBig wanted =
        CPLGetConfigOption("GDAL_CACHEMAX", nullptr) != nullptr
            ? cap.original
            : std::clamp(cache_needed(dataset), budget / 16,
                         budget / 4 + (is_in_strips(dataset) ? cap.original : 0));
    cap.capped = std::min(cap.original, cap.capped + wanted);
    GDALSetCacheMax64(cap.capped);
}

SharedSource::~SharedSource() {
    CacheCap& cap = cache_cap();
    const std::lock_guard lock(cap.mutex);
    if (--cap.users == 0 && GDALGetCacheMax64() == cap.capped) GDALSetCacheMax64(cap.original);
}

GDALDatasetUniquePtr SharedSource::reopen() {
    if (name_.empty()) return nullptr;
    const QuietErrors quiet;
    // Uncompressed TIFFs are read past the block cache, and the files of a VRT are not shared.
    const CPLConfigOptionSetter direct("GTIFF_DIRECT_IO", "YES", true);
    const CPLConfigOptionSetter unshared("VRT_SHARED_SOURCE", "0", false);
    const std::array<const char*, 2> drivers{driver_.c_str(), nullptr};
    const std::lock_guard lock(mutex_);
    GDALDatasetUniquePtr copy(GDALDataset::Open(name_.c_str(), GDAL_OF_RASTER | GDAL_OF_INTERNAL,
                                                drivers.data(), open_options_.List()));
    return copy && has_same_pixels(*copy) ? std::move(copy) : nullptr;
}

/// A name is no proof: a dataset in memory can have any, and so can the sources of a VRT.
bool SharedSource::has_same_pixels(GDALDataset& other) {
    const int width = dataset_.GetRasterXSize();
    const int height = dataset_.GetRasterYSize();
    if (other.GetRasterXSize() != width || other.GetRasterYSize() != height ||
        other.GetRasterCount() != dataset_.GetRasterCount()) {
        return false;
    }
    const int count = std::min(width / 2 + 1, 64);
    const auto sample = [&](GDALDataset& dataset) {
        std::string bytes(count * sizeof(double), 0);
        const CPLErr result =
            dataset.GetRasterBand(1)->RasterIO(GF_Read, (width - count) / 2, height / 2, count, 1,
                                               bytes.data(), count, 1, GDT_Float64, 0, 0, nullptr);
        return result == CE_None ? bytes : "";
    };
    const std::string expected = sample(dataset_);
    return !expected.empty() && sample(other) == expected;
}

void SourceHandle::use(const std::function<CPLErr(GDALDataset&)>& read) {
    if (own_) {
        const QuietErrors quiet;
        if (read(*own_) == CE_None && quiet.failure().empty()) return;
        // The shared handle may have what ours lacks, such as a VRT's source in memory.
        own_.reset();
    }
    const QuietErrors quiet;
    const std::lock_guard lock(source_.mutex_);
    if (read(source_.dataset_) != CE_None || !quiet.failure().empty()) {
        throw IoError("cannot read the source: {}", quiet.failure());
    }
}

}  // namespace tilewright::raster
