// A source as the tiler's threads see it: windows of pixels, from blocks that are decoded once.
#pragma once

#include <deque>

#include "alg/raster/source/chunk_cache.h"
#include "alg/raster/source/gaps.h"
#include "alg/raster/source/pixel_reader.h"
#include "alg/raster/warp/resample.h"

namespace tilewright::raster {

/// Coordinates are those of the dataset as scaled to `size`.
class Source {
  public:
    /// Changes pixels as they are decoded. Any thread may call it.
    using Retouch = std::function<void(const Rect&, std::span<Pixel>)>;

    /// For `jobs`, see ChunkCache.
    Source(GDALDataset& dataset, const Bands& bands, ImageSize size, std::vector<Rect> jobs,
           const Resources& resources, Retouch retouch = nullptr);

    ImageSize size() const { return size_; }

    /// From now on, read() first asks whether a window has data. `has_data` may be null.
    void skip_gaps(DataTest has_data) {
        has_data_ = grid_.is_sequential ? nullptr : std::move(has_data);
    }

    /// Valid until the worker's next call. Nothing if the whole window is transparent.
    std::optional<Window> read(std::size_t worker, const Rect& rect);

    void end_job(const Rect& expected) { cache_->end_job(expected); }

    /// Ends the reading. No job may be running.
    Findings finish();

  private:
    struct Worker : ChunkReader {
        explicit Worker(Source& owner)
            : retouch(owner.retouch_), reader(owner.shared_, owner.bands_, owner.view_) {}

        void read(const Rect& rect, std::span<Pixel> pixels) override {
            reader.read(rect, pixels);
            if (retouch) retouch(rect, pixels);
        }
        void end_unit() override { reader.drop_blocks(); }

        const Retouch& retouch;
        PixelReader reader;
        BulkVector<Pixel> window;
    };

    const Bands& bands_;
    ImageSize size_;
    bool is_grey_;
    Retouch retouch_;
    DataTest has_data_;
    View view_;
    ChunkGrid grid_;
    SharedSource shared_;
    std::deque<Worker> workers_;  ///< The last is for the cache's own thread.
    std::optional<ChunkCache> cache_;
};

}  // namespace tilewright::raster
