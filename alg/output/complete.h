// Filling in the metadata that the specifications require, once the tiles have set its zooms.
#pragma once

#include "frmts/archive/archive.h"

namespace tilewright {

/// Names the tileset after its file if nothing else has, and keeps the layers' zooms within the
/// tileset's. The MBTiles specification requires both.
void complete_metadata(const std::string& output, Metadata& metadata);

/// The same for a new tileset, which also gets the rows that GDAL's own drivers always write.
void complete_new_metadata(const std::string& output, Container container, Metadata& metadata);

/// Sets the format, and keeps the item "encoding" in step with it. MapLibre reads that from
/// TileJSON, and takes tiles for MVT without it.
void set_vector_format(TileFormat format, Metadata& metadata);

}  // namespace tilewright
