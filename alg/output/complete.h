// Filling in the metadata that the specifications require, once the tiles have set its zooms.
#pragma once

#include "frmts/archive/archive.h"

namespace tilewright {

/// Names the tileset after its file if nothing else has, and keeps the layers' zooms within the
/// tileset's. The MBTiles specification requires both.
void complete_metadata(const std::string& output, Metadata& metadata);

/// The same for a new tileset, which also gets the rows that GDAL's own drivers always write.
void complete_new_metadata(const std::string& output, Container container, Metadata& metadata);

}  // namespace tilewright
