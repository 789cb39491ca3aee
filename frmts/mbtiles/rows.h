// The one place that knows which way MBTiles rows count.
#pragma once

#include "frmts/tileset/tile_id.h"

namespace tilewright::mbtiles {

/// The value of `PRAGMA application_id`: "MPBX".
inline constexpr std::uint32_t mbtiles_application_id = 0x4D504258;

enum class Scheme {
    Auto,  ///< Decide from the bounds.
    Tms,   ///< Rows count from the bottom, as the specification says.
    Xyz,   ///< Rows count from the top, as some tools write them.
};

/// Turns y into a row, and a row into y.
inline std::uint32_t flip(Scheme scheme, int zoom, std::uint32_t row_or_y) {
    return scheme == Scheme::Xyz ? row_or_y : tiles_across(zoom) - 1 - row_or_y;
}

inline TileRange flip(Scheme scheme, const TileRange& range) {
    const std::uint32_t a = flip(scheme, range.z, range.min_y);
    const std::uint32_t b = flip(scheme, range.z, range.max_y);
    return {range.z, range.min_x, std::min(a, b), range.max_x, std::max(a, b)};
}

}  // namespace tilewright::mbtiles
