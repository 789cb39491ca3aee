// The schemas that store each distinct tile once, behind a view.
#pragma once

#include <array>

#include "frmts/mbtiles/database.h"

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

/// Null unless `tiles` is a view over one of those.
inline const Layout* find_layout(Database& database) {
    for (const Layout& layout : layouts) {
        const bool has_tables = database.has_column(layout.places, layout.key) &&
                                database.has_column(layout.images, layout.key);
        // A view that computes its rows, to flip them say, is not the plain join that these tools
        // write.
        if (has_tables && database
                              .prepare("SELECT 1 FROM sqlite_master WHERE type = 'view' AND "
                                       "lower(name) = 'tiles' AND instr(sql, ?) "
                                       "AND sql NOT GLOB '*[(+<>-]*'")
                              .with(std::string_view(layout.places))
                              .step()) {
            return &layout;
        }
    }
    return nullptr;
}

}  // namespace tilewright::mbtiles
