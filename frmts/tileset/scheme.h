// The two ways in which stored rows of tiles count.
#pragma once

#include "frmts/tileset/tile_id.h"

namespace tilewright {

enum class Scheme {
    Auto,  ///< Decide from what the tileset holds.
    Tms,   ///< Rows count from the bottom, as MBTiles specifies.
    Xyz,   ///< Rows count from the top, as web maps ask for them.
};

/// Turns y into a row, and a row into y.
inline std::uint32_t flip(Scheme scheme, int zoom, std::uint32_t row_or_y) {
    return scheme == Scheme::Xyz ? row_or_y : tiles_across(zoom) - 1 - row_or_y;
}

inline TileId flip(Scheme scheme, TileId tile) {
    return {tile.z, tile.x, flip(scheme, tile.z, tile.y)};
}

inline TileRange flip(Scheme scheme, const TileRange& range) {
    const std::uint32_t a = flip(scheme, range.z, range.min_y);
    const std::uint32_t b = flip(scheme, range.z, range.max_y);
    return {range.z, range.min_x, std::min(a, b), range.max_x, std::max(a, b)};
}

inline const char* scheme_name(Scheme scheme) {
    return scheme == Scheme::Tms ? "tms" : "xyz";
}

}  // namespace tilewright
