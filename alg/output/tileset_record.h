// What a tiler reports about a new tileset, for Output to turn into its metadata.
#pragma once

#include "frmts/tileset/metadata.h"

namespace tilewright {

struct TilesetRecord {
    /// From the options and the source. The zooms, and any bounds or centre that are missing, are
    /// filled in later from the tiles that were written.
    Metadata metadata;

    Bounds data_bounds;
    ZoomRange zooms;               ///< The zooms that were tiled, whether or not each got a tile.
    bool is_source_empty = false;  ///< Only then may vectors come to no tile.
};

}  // namespace tilewright
