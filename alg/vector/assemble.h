// The second half of tiling: merging the sorted pieces, encoding tiles in parallel, writing in
// order.
#pragma once

#include "alg/common/progress.h"
#include "alg/common/resources.h"
#include "alg/vector/run_store.h"
#include "alg/vector/tile_encoder.h"
#include "frmts/tileset/tile_writer.h"

namespace tilewright::vector {

Losses assemble_tiles(RunStore& store, const Options& options, std::span<const LayerKeys> layers,
                      const Resources& resources, TileSink& sink, const Progress& progress);

}  // namespace tilewright::vector
