// Writing a clustered PMTiles archive, and changing one by writing it anew.
#pragma once

#include <memory>
#include <string>

#include "frmts/tileset/tile_editor.h"

namespace tilewright::pmtiles {

std::unique_ptr<TileWriter> create_writer(const std::string& path, const std::string& scratch,
                                          Compression internal_compression);

std::unique_ptr<TileEditor> create_editor(const std::string& path, const std::string& scratch);

}  // namespace tilewright::pmtiles
