// One shard of a planned job. It has three steps, and each needs all shards to have done the one
// before. Together they are the steps of the Pipeline, on the same batches, so the tiles are those
// of a single run.
#pragma once

#include "alg/common/progress.h"
#include "alg/common/resources.h"
#include "alg/vector/cluster/plan.h"
#include "alg/vector/encode/planning_pass.h"

namespace tilewright::vector {

/// A step may be run again, and leaves its file beside the plan.
class PlannedShard {
  public:
    /// `plan` must outlive it.
    PlannedShard(Plan& plan, std::uint32_t index, Resources resources);

    /// Slices this shard's share of the features, wherever they are on the map.
    void slice(const Progress& progress);

    /// Finds what thinning the tiles in this shard's range need.
    void measure(const Progress& progress);

    /// Makes those tiles, at the levels that the needs of all shards come to.
    Losses encode(TileSink& sink, const Progress& progress);

    /// How many features of the whole job were too small for their highest zoom.
    std::uint64_t count_too_small() const;

  private:
    std::string path_of(const char* step, std::uint32_t shard) const;
    WorkFile result_of(const char* step, std::uint32_t shard) const;
    void collect_pieces(RunStore& store, const Progress& progress) const;
    bool restore_planning(PlanningPass& planning) const;

    Plan& plan_;
    const PlannedJob& job_;
    std::uint32_t index_;
    Resources resources_;
};

}  // namespace tilewright::vector
