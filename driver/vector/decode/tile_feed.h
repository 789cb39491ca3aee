// The tiles of a range as jobs for workers to decode, and an account of those that are damaged.
#pragma once

#include "alg/common/thread_pool.h"
#include "driver/vector/decode/decoder.h"
#include "frmts/tileset/forgiving_cursor.h"

namespace tilewright::driver {

/// Only decode() and wanted() may be called by a worker.
class TileFeed {
  public:
    using Faults = std::vector<std::string>;

    TileFeed(TileReader& reader, const TileRange& range, Wanted wanted, std::size_t threads);

    const Wanted& wanted() const { return wanted_; }
    std::size_t threads() const { return threads_; }
    bool at_end() const { return !cursor_; }

    /// The next job: tiles until they have at least `bytes` as stored. It is empty at the end.
    Bytes take(std::size_t bytes);

    /// A damaged tile adds nothing to `out`.
    Faults decode(std::size_t worker, ByteView job, FeatureSink& out);

    /// Raises a GDAL error for each.
    void report(const Faults& faults);

    /// Throws a FormatError if any fault was reported since the last call. The end of a layer is
    /// the only place where callers look for one.
    void finish();

  private:
    TileReader& reader_;
    std::unique_ptr<ForgivingCursor> cursor_;
    std::optional<TileRun> run_;
    Wanted wanted_;
    std::size_t threads_;
    PerWorker<Decoder> decoders_;
    std::string first_fault_;
    std::size_t faults_ = 0;
};

}  // namespace tilewright::driver
