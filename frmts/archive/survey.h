// What an archive really holds. Its metadata is believed only where the tiles agree.
#pragma once

#include "frmts/tileset/tile_reader.h"

namespace tilewright {

struct Survey {
    /// With the format, compression, zooms, bounds and centre put right. For an archive without
    /// tiles, as it was declared.
    Metadata metadata;

    std::vector<int> zooms;
    int tile_size = 256;    ///< Of images.
    bool lossless = false;  ///< Whether WebP images are.
};

/// The metadata key by which we spare a remote reader the request for a first tile.
inline constexpr const char* tile_size_key = "tileSize";

/// Looks at a few tiles, so that its time does not grow with the archive; only missing or wrong
/// bounds make it read the index of the top zoom. A remote archive is taken more on trust.
Survey survey(TileReader& reader);

}  // namespace tilewright
