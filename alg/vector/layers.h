// The tile layers of a job: as the encoder needs them, and as the metadata describes them.
#pragma once

#include <deque>

#include "alg/vector/slice/feature_stats.h"
#include "alg/vector/source.h"
#include "alg/vector/thin/tile_layer.h"

namespace tilewright::vector {

struct Layers {
    std::deque<Source> sources;  ///< Jobs point into it, so it must not move.
    std::vector<mvt::LayerInfo> infos;

    /// That of the layer's first source.
    Thinning thinning_of(std::size_t layer, const Options& options) const;

    std::vector<TileLayer> for_encoding(const Options& options, const FeatureStats& stats) const;

    /// Leaves out a layer whose sources were all dropped.
    std::vector<mvt::LayerInfo> describe(const Options& options, FeatureStats stats) const;
};

}  // namespace tilewright::vector
