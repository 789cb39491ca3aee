// Passing tiles to a sink in order, some as they are and some through work on other threads.
#pragma once

#include "alg/common/thread_pool.h"
#include "alg/common/tile_batch.h"
#include "frmts/tileset/cursor_merge.h"

namespace tilewright::copy {

class TileJobs {
  public:
    /// Makes one tile of its versions, or gives nothing to leave it unwritten. The bytes need last
    /// only until its next call.
    using Work = std::function<std::optional<ByteView>(std::size_t worker, TileId,
                                                       std::span<const Version>)>;

    TileJobs(std::size_t threads, Work work, TileSink& sink);

    void pass(TileSpan span, ByteView data);
    void process(TileSpan span, std::span<const Version> versions);
    void finish();

  private:
    void add(TileSpan span, std::span<const Version> versions, bool needs_work);
    void submit();
    TileBatch run(std::size_t worker, ByteView records) const;

    Work work_;
    TileSink& sink_;
    ByteBuffer records_;
    bool has_worked_ = false;
    OrderedJobs<TileBatch> jobs_;
};

}  // namespace tilewright::copy
