// The features of a range of tiles, decoded a batch ahead on all threads.
#pragma once

#include <deque>

#include "alg/common/thread_pool.h"
#include "driver/vector/decoder.h"
#include "frmts/tileset/forgiving_cursor.h"

namespace tilewright::driver {

/// No thread runs between calls, so the caller may fork, or change the layer, at any time.
class FeatureStream {
  public:
    FeatureStream(TileReader& reader, const TileRange& range, Wanted wanted, std::size_t threads);

    /// Null at the end. A damaged tile is reported and passed over. The end then throws a
    /// FormatError, since that is the only place where callers look for one.
    OGRFeatureUniquePtr next();

  private:
    struct Decoded {
        std::vector<OGRFeatureUniquePtr> features;
        std::vector<std::string> faults;
    };

    bool refill();
    Bytes take_tiles(std::size_t most_bytes);
    Decoded decode(std::size_t worker, ByteView tiles);

    TileReader& reader_;
    std::unique_ptr<ForgivingCursor> cursor_;
    std::optional<TileRun> run_;
    Wanted wanted_;
    std::size_t threads_;
    std::size_t jobs_in_batch_ = 0;
    PerWorker<Decoder> decoders_;
    std::deque<Decoded> ready_;
    std::size_t position_ = 0;
    std::string first_fault_;
    std::size_t faults_ = 0;
};

}  // namespace tilewright::driver
