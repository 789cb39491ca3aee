// The layer options that make other features of a source's, before slicing: clusters, merged lines
// and a drop rate.
#pragma once

#include "alg/geometry/project.h"
#include "alg/vector/rewrite/clusterer.h"
#include "alg/vector/rewrite/line_merger.h"
#include "alg/vector/rewrite/point_dropper.h"
#include "alg/vector/sort/run.h"

namespace tilewright::vector {

class Rewriter {
  public:
    /// Takes a batch in world coordinates. A cluster's sequence number is not its own, but its
    /// leader's.
    using BatchSink = std::function<void(const Block& batch, bool has_clusters)>;

    struct Task {
        const Options& options;
        const LayerOptions& layer;
        const FieldRules& rules;
        ZoomRange zooms;  ///< To make features for. The highest is the layer's.
        double share;     ///< Of a tile's limits, that the layer can count on.
    };

    Rewriter(const Task& task, const Projection& projection, BatchSink sink);

    /// Takes a batch of the source.
    void add(ByteView batch);

    /// Returns the zooms at which clusters had to be made wider.
    std::vector<int> finish();

  private:
    void add_points(const BatchReader& in, ZoomRange zooms);
    FeatureSink writer(bool of_clusters);
    void flush(bool clusters);

    const Task task_;
    ShapeProjector projector_;
    BatchSink sink_;
    std::array<ByteBuffer, 2> batches_;  ///< The second has clusters.
    FeatureSink pass_on_ = writer(false);
    ZoomRange cluster_zooms_;
    std::optional<Clusterer> clusterer_;
    std::optional<PointDropper> dropper_;
    std::optional<LineMerger> merger_;
};

}  // namespace tilewright::vector
