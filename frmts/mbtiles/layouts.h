// The schemas that keep their tiles behind a view, most of them to store each distinct tile once.
#pragma once

#include <array>

#include "frmts/mbtiles/sqlite/database.h"

namespace tilewright::mbtiles {

/// The names that a family of tools gives to its two tables and the key between them.
struct Layout {
    const char* places;
    const char* images;
    const char* key;
};

inline constexpr std::array<Layout, 2> layouts{{
    {"map", "images", "tile_id"},                     // Mapbox's tools, tippecanoe, and ours
    {"tiles_shallow", "tiles_data", "tile_data_id"},  // Planetiler
}};

/// Tippecanoe's images belong to one zoom each.
inline bool has_images_by_zoom(Database& database, const Layout& layout) {
    return database.has_column(layout.images, "zoom_level");
}

/// Null unless `tiles` is a view that joins the tables of one of those, and does nothing else. Only
/// then do the tables say the same as the view.
const Layout* find_layout(Database& database);

/// The table of Martin's flat-with-hash schema, which has each tile's MD5 in `tile_hash`.
inline constexpr const char* hashed_table = "tiles_with_hash";

/// Whether `tiles` is a view that only selects from that.
bool is_flat_with_hash(Database& database);

}  // namespace tilewright::mbtiles
