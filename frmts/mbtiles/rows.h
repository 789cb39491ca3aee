// The rows of the tiles table, and the tiles that they name.
#pragma once

#include <optional>

#include "frmts/mbtiles/sqlite/database.h"
#include "frmts/tileset/scheme.h"

namespace tilewright::mbtiles {

/// The value of `PRAGMA application_id`: "MPBX".
inline constexpr std::uint32_t mbtiles_application_id = 0x4D504258;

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
