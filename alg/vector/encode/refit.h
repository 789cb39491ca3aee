// Thinning a finished tile again, once an update has joined more features to it.
#pragma once

#include <map>

#include "alg/options/layer_options.h"
#include "alg/vector/encode/losses.h"
#include "frmts/port/bytes.h"
#include "frmts/tileset/tile_id.h"

namespace tilewright::vector {

struct Refitted {
    Bytes tile;  ///< Compressed.
    Losses losses;
};

/// `tile` is uncompressed, and in the format of the options. It is thinned on its own, with its
/// layers' options where `layers` has them. Gives nothing if THINNING=NONE keeps it from fitting.
std::optional<Refitted> refit_tile(TileId id, ByteView tile, const Options& options,
                                   const std::map<std::string, LayerOptions>& layers);

}  // namespace tilewright::vector
