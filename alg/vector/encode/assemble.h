// The last step of tiling: merging the sorted pieces, encoding tiles in parallel, writing in order.
#pragma once

#include "alg/vector/encode/density_pass.h"
#include "frmts/tileset/tile_writer.h"

namespace tilewright::vector {

/// Empties `store`, and takes the tiles that `densities` has prepared.
Losses assemble_tiles(RunStore& store, DensityPass& densities, const Options& options,
                      std::span<const LayerKeys> layers, const Resources& resources, TileSink& sink,
                      const Progress& progress);

}  // namespace tilewright::vector
