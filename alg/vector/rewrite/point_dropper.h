// DROP_RATE: giving each point the lowest zoom at which it is shown.
#pragma once

#include "alg/vector/rank/point_ranks.h"
#include "alg/vector/rewrite/held_feature.h"

namespace tilewright::vector {

/// Each zoom below the base keeps 1/rate of the points of the next: those of the highest priority,
/// and among equals an even sample. It holds one chunk of points at a time.
class PointDropper {
  public:
    PointDropper(double rate, int base_zoom, FeatureSink sink)
        : rate_(rate), base_zoom_(base_zoom), sink_(std::move(sink)) {}

    void add(const Piece& head, ZoomRange zooms, const Shape& points);
    void flush();

  private:
    double rate_;
    int base_zoom_;
    FeatureSink sink_;
    std::vector<HeldFeature> features_;
    std::vector<PointRecord> records_;
    Shape points_;  ///< A path for each feature.
    Arena arena_;
};

}  // namespace tilewright::vector
