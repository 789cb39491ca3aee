// The features of a range of tiles, decoded a batch ahead on all threads.
#pragma once

#include <deque>

#include "driver/vector/decode/flat_features.h"
#include "driver/vector/decode/tile_feed.h"

namespace tilewright::driver {

/// No thread runs between calls, so the caller may fork, or change the layer, at any time.
class FeatureStream {
  public:
    FeatureStream(TileReader& reader, const TileRange& range, Wanted wanted, std::size_t threads)
        : feed_(reader, range, std::move(wanted), threads) {}

    /// Null at the end. A damaged tile is reported and passed over, and the end then throws a
    /// FormatError.
    OGRFeatureUniquePtr next();

  private:
    struct Decoded {
        FlatFeatures features;
        TileFeed::Faults faults;
    };

    bool refill();

    TileFeed feed_;
    std::size_t jobs_in_batch_ = 0;
    std::deque<Decoded> ready_;
    std::size_t position_ = 0;  ///< In the first of those.
};

}  // namespace tilewright::driver
