// Reading one GDAL dataset from several threads, which a single handle does not allow.
#pragma once

#include <gdal_priv.h>

#include <functional>
#include <mutex>
#include <string>

#include "alg/common/resources.h"
#include "alg/raster/source/cache_trimmer.h"
#include "frmts/port/error.h"

namespace tilewright::raster {

/// The source's driver may warn on any thread. Those warnings are reported, once each, by the
/// thread that destroys this.
class SharedSource {
  public:
    /// Windows will be in pixels of the dataset as scaled to `size`.
    SharedSource(GDALDataset& dataset, ImageSize size, const Resources& resources);
    ~SharedSource() { warnings_.emit(); }
    SharedSource(const SharedSource&) = delete;
    SharedSource& operator=(const SharedSource&) = delete;

  private:
    friend class SourceHandle;

    GDALDatasetUniquePtr reopen();
    std::optional<CacheTrimmer> trimmer_for(GDALDataset* dataset) const;

    GDALDataset& dataset_;
    ImageSize size_;
    std::size_t cache_budget_;  ///< For each handle.
    std::mutex mutex_;
    std::string name_;  ///< What to open for another handle. Empty if there is no such thing.
    std::string driver_;
    CPLStringList open_options_;
    std::optional<CacheTrimmer> trimmer_;
    WarningLog warnings_;
};

/// One thread's access to the source: its own handle if the source can be opened again, and
/// otherwise the shared handle under a lock.
class SourceHandle {
  public:
    explicit SourceHandle(SharedSource& source)
        : source_(source), own_(source.reopen()), trimmer_(source.trimmer_for(own_.get())) {}

    /// `read` is to read `window`. Throws an IoError with GDAL's message if it fails.
    void use(const Rect& window, const std::function<CPLErr(GDALDataset&)>& read);

  private:
    SharedSource& source_;
    GDALDatasetUniquePtr own_;
    std::optional<CacheTrimmer> trimmer_;
};

}  // namespace tilewright::raster
