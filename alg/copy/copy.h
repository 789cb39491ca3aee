// Copying, extracting from and merging archives, without tiling anything again.
#pragma once

#include "alg/common/progress.h"
#include "alg/copy/region.h"
#include "alg/options/values.h"
#include "frmts/archive/archive.h"

namespace tilewright::copy {

struct Request {
    std::string output;
    Container container = Container::MBTiles;
    ZoomRange zooms{0, max_zoom};
    std::optional<Region> region;
    bool warns_of_doubts = true;  ///< False if opening the inputs has done that.
};

/// A tile that only one input has keeps its bytes, unless its compression is not the output's. A
/// set of shards is finished into the archive that one run would have made.
void copy_archives(std::span<TileReader* const> readers, const Request& request,
                   const OptionValues& values, const Progress& progress);

}  // namespace tilewright::copy
