// Which layers and attributes take the bytes of vector tiles.
#pragma once

#include <map>
#include <string>

#include "frmts/tileset/tile_content.h"

namespace tilewright::inspect {

/// Bytes are counted before compression. In a sample, figures are scaled up to the whole.
struct LayerSize {
    double features = 0;
    double bytes = 0;  ///< The sum of the parts below, and of what frames them.
    double geometry = 0;
    double ids = 0;

    /// Each with its key, its values, and whatever ties those to features.
    std::map<std::string, double> attributes;

    double attribute_bytes() const;
};

using LayerSizes = std::map<std::string, LayerSize>;

/// Throws a FormatError.
LayerSizes measure_layers(const TileContent& tile, TileFormat declared);

void add(const LayerSizes& more, double times, LayerSizes& total);

}  // namespace tilewright::inspect
