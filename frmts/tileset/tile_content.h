// From a tile's stored bytes to what is inside. The bytes decide, not the metadata.
#pragma once

#include "frmts/compression/compression.h"
#include "frmts/tileset/tile_format.h"

namespace tilewright {

struct TileContent {
    TileFormat format = TileFormat::Unknown;
    Compression compression = Compression::None;
    Bytes data;
};

/// Removes any compression. `declared` only helps with Brotli, which has no signature.
TileContent unpack_tile(ByteView stored, Compression declared);

}  // namespace tilewright
