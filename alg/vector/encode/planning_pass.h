// The first of two passes over the sorted pieces. It finds the level that each oversized tile
// needs, so that the second can treat a whole zoom alike.
#pragma once

#include "alg/common/progress.h"
#include "alg/common/resources.h"
#include "alg/vector/encode/tile_encoder.h"
#include "alg/vector/sort/run_store.h"
#include "alg/vector/sort/spill_buffer.h"

namespace tilewright::vector {

/// The tiles of one zoom that do not fit as they are.
struct Oversized {
    std::vector<TileSpan> spans;
    std::uint64_t dropped = 0;  ///< About how many pieces they would lose.
};

class PlanningPass {
  public:
    explicit PlanningPass(const Resources& resources)
        : resources_(resources), buffer_(resources.memory / 8, resources.scratch) {}

    /// Looks at the tiles from `lowest_zoom` up, and leaves `store` as it is. It builds `ranks` if
    /// any tile may be over a limit.
    void run(const Options& options, std::span<const TileLayer> layers, RunStore& store,
             FeatureRanks& ranks, int lowest_zoom, const Progress& progress);

    const ZoomPlan& plan() const { return plan_; }
    const Oversized& oversized_at(int zoom) const { return oversized_[zoom]; }

    /// Hands over a tile that was finished at the levels that the plan came to. Ask in tile order.
    Block take_finished(TileIndex tile);

    /// Of the tiles that have been handed over.
    const Losses& losses() const { return losses_; }

    // Each shard looks at its own tiles, and then all follow one plan.
    bool has_big_tiles() const { return has_big_tiles_; }
    const std::vector<Need>& needs() const { return needs_; }
    void follow(ZoomPlan plan) { plan_ = std::move(plan); }

    /// Keeps a finished tile for take_finished(), or hands over all that are kept. Both go in tile
    /// order.
    void keep(TileIndex tile, const TileMeasure& measure);
    void hand_over(const std::function<void(TileIndex, const TileMeasure&)>& visit);

  private:
    struct Finished {
        TileIndex tile;
        TileMeasure measure;
        SpillBuffer::Entry bytes;
    };

    bool follows_plan(const Finished& finished) const;

    const Resources& resources_;
    bool has_big_tiles_ = false;
    std::vector<Need> needs_;
    ZoomPlan plan_;
    std::array<Oversized, highest_zoom + 1> oversized_;
    SpillBuffer buffer_;
    std::deque<Finished> finished_;
    Losses losses_;
};

}  // namespace tilewright::vector
