// A look ahead at the big tiles, so that each can be thinned to match the others.
#pragma once

#include <map>

#include "alg/common/progress.h"
#include "alg/common/resources.h"
#include "alg/vector/encode/tile_encoder.h"
#include "alg/vector/slice/shard_range.h"
#include "alg/vector/sort/run_store.h"
#include "alg/vector/sort/spill_buffer.h"

namespace tilewright::vector {

class Survey {
  public:
    Survey(const Options& options, std::span<const LayerKeys> layers, const Resources& resources);

    /// Drafts the big tiles of the job, which leaves `store` as it is.
    void draft_tiles(RunStore& store, const Progress& progress);

    /// The tiles outside `territory` that its thinned tiles have to match, in order.
    std::vector<TileIndex> neighbours_outside(const Territory& territory) const;

    /// Learns only where the tiles in `store` are cut.
    void note_cuts(RunStore& store, const Progress& progress);

    /// Hands over a tile's draft, if it has one. Ask in tile order.
    Block take_draft(TileIndex tile);

    // Any thread may call these.
    Surroundings surroundings_of(TileIndex tile) const;
    Level deepest_at(int zoom) const { return deepest_[zoom]; }

    /// What the drafts have lost so far.
    const Losses& losses() const { return losses_; }

  private:
    void look(RunStore& store, bool keep_drafts, const Progress& progress);
    Level cut_of(TileIndex tile) const;

    const Options& options_;
    std::span<const LayerKeys> layers_;
    const Resources& resources_;
    std::map<TileIndex, Level> cuts_;
    std::array<Level, highest_zoom + 1> deepest_{};
    Parking parking_;
    std::deque<std::pair<TileIndex, Parking::Ticket>> drafts_;
    Losses losses_;
};

}  // namespace tilewright::vector
