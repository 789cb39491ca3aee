// The one place that knows which way MBTiles rows count.
#pragma once

#include <optional>

#include "frmts/mbtiles/database.h"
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

/// The SQL condition that a row names a tile.
inline constexpr const char* is_on_map =
    "(typeof(zoom_level) = 'integer' AND typeof(tile_column) = 'integer' AND "
    "typeof(tile_row) = 'integer' AND zoom_level BETWEEN 0 AND 30 AND "
    "tile_column >> zoom_level = 0 AND tile_row >> zoom_level = 0)";

/// From a row that starts with zoom_level, tile_column and tile_row. Nothing if they name no tile.
inline std::optional<TileId> tile_in(const Statement& row, Scheme scheme) {
    if (!row.is_integer(0) || !row.is_integer(1) || !row.is_integer(2)) return std::nullopt;
    const std::int64_t zoom = row.integer(0);
    const std::int64_t x = row.integer(1);
    const std::int64_t stored_y = row.integer(2);
    if (zoom < 0 || zoom > max_zoom || (x | stored_y) >> zoom != 0) return std::nullopt;
    return TileId{static_cast<int>(zoom), static_cast<std::uint32_t>(x),
                  flip(scheme, static_cast<int>(zoom), static_cast<std::uint32_t>(stored_y))};
}

}  // namespace tilewright::mbtiles
