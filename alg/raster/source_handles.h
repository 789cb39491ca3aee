// Reading one GDAL dataset from several threads, which a single handle does not allow.
#pragma once

#include <gdal_priv.h>

#include <functional>
#include <mutex>
#include <string>

namespace tilewright::raster {

/// While it lives, it also caps GDAL's block cache, unless the user has sized that: a tiler reads
/// each block once, and would fill any cache to no purpose.
class SharedSource {
  public:
    SharedSource(GDALDataset& dataset, std::size_t memory);
    ~SharedSource();
    SharedSource(const SharedSource&) = delete;
    SharedSource& operator=(const SharedSource&) = delete;

  private:
    friend class SourceHandle;

    GDALDatasetUniquePtr reopen();
    bool has_same_pixels(GDALDataset& other);

    GDALDataset& dataset_;
    std::mutex mutex_;
    std::string name_;  ///< What to open for another handle. Empty if there is no such thing.
    std::string driver_;
    CPLStringList open_options_;
};

/// One thread's way to the pixels: its own handle if the source can be opened again, and otherwise
/// turns at the shared one.
class SourceHandle {
  public:
    explicit SourceHandle(SharedSource& source) : source_(source), own_(source.reopen()) {}

    /// Throws an IoError with GDAL's message if `read` fails.
    void use(const std::function<CPLErr(GDALDataset&)>& read);

  private:
    SharedSource& source_;
    GDALDatasetUniquePtr own_;
};

}  // namespace tilewright::raster
