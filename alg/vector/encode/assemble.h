// The last step of tiling: merging the sorted pieces, encoding tiles in parallel, writing in order.
#pragma once

#include "alg/vector/encode/planning_pass.h"
#include "alg/vector/slice/shard_range.h"
#include "frmts/tileset/tile_writer.h"

namespace tilewright::vector {

/// Writes the tiles in `range`. It empties `store`, and takes the tiles that `planning` has
/// finished.
Losses assemble_tiles(RunStore& store, PlanningPass& planning, const Tiling& tiling,
                      const ShardRange& range, const Resources& resources, TileSink& sink,
                      const Progress& progress);

}  // namespace tilewright::vector
