// The steps of the vector tiler in order: slice, sort, plan, encode. Some are repeated where the
// top zoom depends on the data.
#pragma once

#include "alg/vector/deeper_zoom.h"
#include "alg/vector/layers.h"
#include "alg/vector/slice/worker_pool.h"
#include "alg/vector/sort/run_store.h"
#include "alg/vector/tiler.h"

namespace tilewright::vector {

class Pipeline {
  public:
    /// `layers` must outlive it. More may be added to them until finish(). With a `plan`, the
    /// features go there in place of being sliced.
    Pipeline(const Options& options, const Resources& resources, const Layers& layers,
             PlanWriter* plan);

    /// Takes a batch of a source's features, for good.
    void submit(const Source& source, const Block& batch);

    /// `report` has what happened to the features before they got here.
    Outcome finish(Report report, TileSink& sink, const Progress& progress);

  private:
    /// One slicing of the features, and what came of it.
    struct Slicing {
        Slicing(const Options& from, ShardRange of, const Resources& resources, std::size_t memory,
                PlanWriter* plan = nullptr);

        Options options;
        ShardRange range;
        RunStore store;
        FeatureRanks ranks;
        std::optional<WorkerPool> workers;
        bool is_deferred;       ///< Its batches go to the plan.
        bool is_probe = false;  ///< It has only the top zoom.
        std::vector<int> widened_zooms;
    };

    struct HeldBatch {
        const Source* source;
        SpillBuffer::Entry entry;
        bool is_sliced;  ///< In the first slicing.
    };

    BatchTask slicing_task(const Source& source, const Slicing& slicing) const;
    bool plans_zooms() const;
    bool knows_zoom() const { return given_.max_zoom && given_.max_zoom_was_chosen; }
    void settle_zoom_and_range();
    void slice_held(Slicing& slicing, bool is_first, const Progress& progress);
    void rewrite(const Source& source, Slicing& slicing, const std::function<void()>& step);
    void slice_and_plan(const Progress& progress);
    DeeperZoom deepen(const Progress& progress);
    std::optional<int> better_zoom(const Progress& progress);
    std::optional<int> slice_to_settled_zoom(const Progress& progress);
    void write_plan(std::uint64_t features, const Progress& progress);
    Bounds bounds() const;

    const Options given_;
    const Resources resources_;
    const Layers& layers_;
    PlanWriter* plan_;

    /// For jobs that slice later, or again.
    SpillBuffer buffer_;
    std::vector<HeldBatch> held_;

    std::set<std::pair<std::size_t, std::size_t>>
        classes_;  ///< Each layer with each type that it has.
    ShardMap shards_;
    ShardRange own_range_;
    std::optional<int> measured_zoom_;
    std::uint64_t fingerprint_ = 0;
    FeatureStats stats_;
    std::optional<Slicing> slicing_;
    std::vector<TileLayer> tile_layers_;
    std::optional<PlanningPass> planning_;
};

}  // namespace tilewright::vector
