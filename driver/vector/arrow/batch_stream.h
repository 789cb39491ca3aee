// The features of a range of tiles as Arrow batches, decoded on all threads.
#pragma once

#include <atomic>
#include <deque>

#include "driver/vector/arrow/batch_builder.h"
#include "driver/vector/decode/tile_feed.h"

namespace tilewright::driver {

/// No thread runs between calls, so the caller may fork, or change the layer, at any time.
class BatchStream {
  public:
    BatchStream(TileReader& reader, const TileRange& range, Wanted wanted, std::size_t threads,
                BatchLayout layout, SpatialFilter filter);

    const BatchLayout& layout() const { return layout_; }

    /// False at the end. A damaged tile is reported and passed over, and the end then throws a
    /// FormatError. After any other exception, the stream is of no more use.
    bool next(ArrowArray& out);

  private:
    struct Job {
        std::unique_ptr<Rows> rows;
        TileFeed::Faults faults = {};
        bool is_decoded = false;
        std::optional<std::vector<std::size_t>> filtered_out = {};
        std::size_t position = 0;  ///< The first row that is not yet in a batch.
    };

    void decode_more();
    Job& add_job();
    void fill_batch();
    bool copy_rows(Job& job);

    TileFeed feed_;
    BatchLayout layout_;
    SpatialFilter filter_;
    std::size_t jobs_in_round_ = 0;

    // While workers run, these two are for the thread that has set is_filling_.
    BatchBuilder batch_;
    TileFeed::Faults faults_;

    std::atomic<bool> is_full_ = false;
    std::mutex mutex_;  ///< For the rest, and for Job::is_decoded.
    bool is_filling_ = false;
    std::deque<Job> jobs_;
    std::vector<std::unique_ptr<Rows>> spare_;
};

}  // namespace tilewright::driver
