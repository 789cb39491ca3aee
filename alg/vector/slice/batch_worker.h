// The first step of tiling, as one thread does it: project, repair and slice a batch of features.
#pragma once

#include <map>

#include "alg/features/batch.h"
#include "alg/features/field_rules.h"
#include "alg/geometry/project.h"
#include "alg/geometry/repair.h"
#include "alg/vector/rank/feature_ranks.h"
#include "alg/vector/slice/auto_zoom.h"
#include "alg/vector/slice/feature_stats.h"
#include "alg/vector/slice/slicer.h"

namespace tilewright::vector {

/// What to do with a batch. All that it points to must outlive the workers.
struct BatchTask {
    /// Null for features that are in world coordinates already.
    const Projection* projection = nullptr;

    bool counts = false;            ///< Add the features to `stats`, and for a shard to `vertices`.
    bool counts_values = false;     ///< Add only their values, which rewriting may have made.
    bool measures_spacing = false;  ///< Add them to `auto_zoom`.
    bool ranks = false;             ///< Return what their ranks are made from.

    std::optional<ZoomRange> zooms;  ///< Slice them for these zooms.
    bool leaves_traces = false;
    std::span<const FieldZoom> field_zooms;

    bool defers = false;  ///< Do not slice them, but return them for a shard to slice.
};

struct BatchResult {
    BatchTask task;
    RankInputs ranks;
    ByteBuffer deferred;           ///< A batch in world coordinates.
    std::vector<Branch> branches;  ///< Of huge shapes, still to be sliced.
};

class BatchWorker {
  public:
    BatchWorker(const Options& options, const ShardRange& range, RunSink& store);

    BatchResult run(ByteView batch, const BatchTask& task);
    BatchResult run(const Branch& branch);

    AutoZoom auto_zoom;
    VertexSample vertices;
    /// For a shard, the sum of the hashes of the batches that were counted.
    std::uint64_t fingerprint = 0;
    FeatureStats stats;

  private:
    void end_job(BatchResult& result);
    void count(const BatchReader& in, const Box& box, const BatchTask& task);
    void slice(BatchReader& in, Box box, ZoomRange zooms, const BatchTask& task);
    ByteView head_at(int zoom, const BatchReader& in, std::span<const FieldZoom> field_zooms);

    const Options& options_;
    std::map<const Projection*, ShapeProjector> projectors_;
    RingRepair repair_;
    Slicer slicer_;
    Bytes attributes_;
    ByteBuffer head_;
};

}  // namespace tilewright::vector
