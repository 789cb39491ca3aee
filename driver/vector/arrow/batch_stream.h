// The features of a range of tiles as Arrow batches, decoded on all threads.
#pragma once

#include <deque>

#include "driver/vector/arrow/batch_builder.h"
#include "driver/vector/tile_feed.h"

namespace tilewright::driver {

/// No thread runs between calls, so the caller may fork, or change the layer, at any time.
class BatchStream {
  public:
    BatchStream(TileReader& reader, const TileRange& range, Wanted wanted, std::size_t threads,
                BatchLayout layout, SpatialFilter filter);

    const BatchLayout& layout() const { return layout_; }

    /// False at the end. A damaged tile is reported and passed over, and the end then throws a
    /// FormatError.
    bool next(ArrowArray& out);

  private:
    struct Decoded {
        std::unique_ptr<Rows> rows;
        TileFeed::Faults faults;
    };

    void decode_more();
    void fill_batch();

    TileFeed feed_;
    BatchLayout layout_;
    SpatialFilter filter_;
    BatchBuilder batch_;
    std::size_t jobs_in_round_ = 0;
    std::deque<Decoded> ready_;
    std::vector<std::unique_ptr<Rows>> spare_;

    // About the first of ready_.
    std::size_t position_ = 0;
    std::optional<std::vector<std::size_t>> filtered_out_;
};

}  // namespace tilewright::driver
