// What `tilewright info` finds, as JSON. Its text is printed from the same.
#pragma once

#include "alg/inspect/summary.h"
#include "frmts/port/json.h"

namespace tilewright::app {

Json tileset_report(const TileReader& reader, const Survey& survey,
                    const inspect::Summary& summary);

/// Throws if there is no such tile.
Json tile_report(TileReader& reader, const Survey& survey, TileId tile);

/// The stored bytes. Throws a UsageError that says what the tileset has instead.
Bytes read_existing_tile(TileReader& reader, TileId tile);

}  // namespace tilewright::app
