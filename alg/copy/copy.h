// Copying, extracting from and merging archives, without tiling anything again.
#pragma once

#include "alg/common/progress.h"
#include "alg/copy/request.h"
#include "alg/options/values.h"

namespace tilewright::copy {

/// A tile that only one input has keeps its bytes, unless the filter changes it or its compression
/// is not the output's. A set of shards is finished into the archive that one run would have made.
void copy_archives(std::span<TileReader* const> readers, const Request& request,
                   const OptionValues& values, const Progress& progress);

/// Makes the checks with which a copy starts, and writes nothing. Returns whether the copy would
/// filter, transcode or recompress the tiles.
bool would_rewrite_tiles(std::span<TileReader* const> readers, const Request& request,
                         const OptionValues& values);

}  // namespace tilewright::copy
