// The first step of tiling, as one thread does it: project, repair and slice a batch of features.
#pragma once

#include <map>

#include "alg/geometry/project.h"
#include "alg/geometry/repair.h"
#include "alg/vector/slice/auto_zoom.h"
#include "alg/vector/slice/feature_stats.h"
#include "alg/vector/slice/slicer.h"
#include "alg/vector/sort/run_store.h"

namespace tilewright::vector {

class BatchWorker {
  public:
    BatchWorker(const Options& options, const ShardRange& range, RunStore& store);

    /// For a job that must see all its data before slicing: adds the batch to `auto_zoom` and
    /// `vertices`.
    void measure(ByteView batch, const Projection& projection);

    /// Puts the batch's pieces in the store, and adds it to `stats`.
    void slice(ByteView batch, const Projection& projection, ZoomRange zooms);

    AutoZoom auto_zoom;
    VertexSample vertices;
    std::uint64_t fingerprint = 0;  ///< The sum of the hashes of the batches that were measured.
    FeatureStats stats;

  private:
    ShapeProjector& projector_for(const Projection& projection);

    const Options& options_;
    std::uint64_t run_order_ = 0;
    std::map<const Projection*, ShapeProjector> projectors_;
    RingRepair repair_;
    Slicer slicer_;
};

}  // namespace tilewright::vector
