// Walking several ascending streams of tiles side by side.
#pragma once

#include <functional>

#include "frmts/tileset/tile_reader.h"

namespace tilewright {

/// What one of the streams has for some tiles.
struct Version {
    std::size_t source;
    ByteView data;
};

/// Visits, in ascending order, each longest span for which the streams have the same versions. The
/// versions are in the order of `cursors`, and there is at least one.
void merge_cursors(const std::vector<TileCursor*>& cursors,
                   const std::function<void(TileSpan, std::span<const Version>)>& visit);

}  // namespace tilewright
