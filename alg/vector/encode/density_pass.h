// The first of two passes over the sorted pieces: it finds the density at which each oversized tile
// would be cut, so that the second can thin it to match its neighbours.
#pragma once

#include <map>

#include "alg/common/progress.h"
#include "alg/common/resources.h"
#include "alg/vector/encode/tile_encoder.h"
#include "alg/vector/slice/shard_range.h"
#include "alg/vector/sort/run_store.h"
#include "alg/vector/sort/spill_buffer.h"

namespace tilewright::vector {

class DensityPass {
  public:
    DensityPass(const Options& options, std::span<const LayerKeys> layers,
                const Resources& resources);

    /// Prepares the tiles that may be over a limit. It leaves `store` as it is.
    void prepare_tiles(RunStore& store, const Progress& progress);

    /// The tiles outside `range` that its thinned tiles have to match, in order.
    std::vector<TileIndex> neighbours_outside(const ShardRange& range) const;

    /// Records where the tiles in `store` are cut, and keeps nothing else of them.
    void note_cuts(RunStore& store, const Progress& progress);

    /// Hands over what was prepared of a tile, if anything. Ask in tile order.
    std::optional<PreparedTile> take_prepared(TileIndex tile);

    // Any thread may call these.
    NeighbourCuts cuts_around(TileIndex tile) const;
    Density densest_at(int zoom) const { return densest_[zoom]; }

    /// What was dropped or simplified in this pass.
    const Losses& losses() const { return losses_; }

  private:
    void scan(RunStore& store, bool keep_tiles, const Progress& progress);
    Density cut_of(TileIndex tile) const;

    const Options& options_;
    std::span<const LayerKeys> layers_;
    const Resources& resources_;
    std::map<TileIndex, Density> cuts_;
    std::array<Density, highest_zoom + 1> densest_{};
    SpillBuffer buffer_;
    std::deque<std::pair<TileIndex, SpillBuffer::Entry>> prepared_;
    Losses losses_;
};

}  // namespace tilewright::vector
