// Reading one GDAL dataset from several threads, which a single handle does not allow.
#pragma once

#include <gdal_priv.h>

#include <functional>
#include <mutex>
#include <optional>
#include <string>

#include "alg/raster/source/mosaic.h"
#include "frmts/port/error.h"

namespace tilewright::raster {

/// The source's driver may warn on any thread. Those warnings are reported, once each, by the
/// thread that destroys this.
class SharedSource {
  public:
    enum class Handles : std::uint8_t {
        One,     ///< All threads use the caller's.
        Whole,   ///< Each opens the whole dataset, which has the overviews.
        Needed,  ///< Of a mosaic, each opens only the files that it reads.
    };

    SharedSource(GDALDataset& dataset, Handles handles, std::size_t threads);
    ~SharedSource() { warnings_.emit(); }
    SharedSource(const SharedSource&) = delete;
    SharedSource& operator=(const SharedSource&) = delete;

    /// For using the caller's handle while threads may be reading.
    std::unique_lock<std::mutex> lock() { return std::unique_lock(mutex_); }

    bool can_reopen() const { return !name_.empty(); }

  private:
    friend class SourceHandle;

    GDALDatasetUniquePtr reopen();

    GDALDataset& dataset_;
    std::mutex mutex_;
    std::string name_;  ///< What to open for another handle. Empty if there is no such thing.
    bool is_local_;
    std::string driver_;
    CPLStringList open_options_;
    std::optional<Mosaic> mosaic_;
    std::size_t most_files_;  ///< Of a mosaic, that each thread may have open.
    WarningLog warnings_;
};

/// One thread's access to the source: its own handle if the source can be opened again, and
/// otherwise the shared handle under a lock.
class SourceHandle {
  public:
    explicit SourceHandle(SharedSource& source) : source_(source) {}

    /// `read` may read the pixels in `area`. Throws an IoError with GDAL's message if it fails.
    void use(const Box& area, const std::function<CPLErr(GDALDataset&)>& read);

  private:
    GDALDataset* own_dataset(const Box& area);

    SharedSource& source_;
    bool has_failed_ = false;
    GDALDatasetUniquePtr whole_;
    MosaicPart part_;
};

/// Drops a dataset's blocks from GDAL's cache, where they would only waste memory. The cache's size
/// is a setting of the whole process, and so is left alone. `read` bounds the pixels whose blocks
/// may be there.
void drop_cached_blocks(GDALDataset& dataset, const Box& read, bool with_overviews);

}  // namespace tilewright::raster
