// Finding out from the tiles themselves what a vector archive holds.
#pragma once

#include <map>

#include "frmts/mvt/layer_info.h"
#include "frmts/tileset/tile_reader.h"

namespace tilewright::vector {

/// The layers that the metadata lists, completed from a few tiles. If it lists none, those in all
/// of the tiles; in a remote archive, in the first few megabytes of each zoom.
std::vector<mvt::LayerInfo> list_layers(TileReader& reader, std::size_t threads);

/// The same, completed from all of the tiles.
std::vector<mvt::LayerInfo> list_layers_in_full(TileReader& reader, std::size_t threads);

/// Features by layer name. Each distinct tile is decoded once. With `clip`, a feature that lies
/// only in a tile's buffer does not count there.
std::map<std::string, std::uint64_t> count_features(TileReader& reader, const TileRange& range,
                                                    bool clip, std::size_t threads);

}  // namespace tilewright::vector
