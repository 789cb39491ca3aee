// The layers of a vector tile in either encoding, found without decoding them.
#pragma once

#include "frmts/tileset/tile_content.h"

namespace tilewright {

struct StoredLayer {
    TileFormat format = TileFormat::Mvt;
    ByteView bytes;  ///< An MVT layer message, or the body of an MLT layer.

    std::string_view name() const;
    std::size_t count_features() const;
};

/// `tile` is uncompressed, and the result points into it. Faults are FormatErrors.
std::vector<StoredLayer> stored_layers(ByteView tile, TileFormat format);

/// The encoding that the bytes show. For a damaged tile, it is the one that the archive declares.
TileFormat vector_format_of(TileFormat detected, TileFormat declared);

inline std::vector<StoredLayer> stored_layers(const TileContent& content, TileFormat declared) {
    return stored_layers(content.data, vector_format_of(content.format, declared));
}

}  // namespace tilewright
