// Where a tileset's bytes are: by zoom, by tile, and by layer and attribute.
#pragma once

#include "alg/common/progress.h"
#include "alg/inspect/layer_sizes.h"
#include "frmts/archive/survey.h"

namespace tilewright::inspect {

/// Bytes are as stored, and those of equal tiles count for each.
struct ZoomSize {
    int zoom = 0;
    std::uint64_t tiles = 0;
    std::uint64_t bytes = 0;
    std::uint64_t largest = 0;
    std::uint64_t sampled = 0;  ///< How many tiles the figures are from, or 0 if from all.
};

struct Summary {
    std::vector<ZoomSize> zooms;
    std::vector<StoredSize> largest;  ///< Of those that were measured, the largest first.
    LayerSizes layers;
    std::uint64_t layers_sampled = 0;  ///< As for a zoom.
};

/// Unless `is_exact`, what would be slow to find out is estimated from a sample.
Summary summarise(TileReader& reader, const Survey& survey, bool is_exact, std::size_t threads,
                  const Progress& progress);

}  // namespace tilewright::inspect
