// Describing a served tileset as TileJSON 3.0.0.
#pragma once

#include "apps/tilewright/serve/live_tileset.h"
#include "frmts/port/json.h"

namespace tilewright::app {

/// `url` is that of the tileset, to which "/z/x/y.ext" is added.
Json tile_json(const LiveTileset::Description& description, const std::string& url);

}  // namespace tilewright::app
