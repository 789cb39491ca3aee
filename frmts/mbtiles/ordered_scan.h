// Reading an MBTiles file along the Hilbert curve, which none of its indexes follows.
#pragma once

#include "frmts/mbtiles/reader.h"

namespace tilewright::mbtiles {

/// First lists where each tile's bytes are, at 16 bytes a tile, and sorts that. Neighbours that
/// share their bytes in a deduplicated file are then read once, as a run.
std::unique_ptr<TileCursor> scan_in_order(Reader& reader, const std::vector<TileSpan>& spans);

}  // namespace tilewright::mbtiles
