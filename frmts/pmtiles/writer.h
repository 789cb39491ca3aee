// Writing a clustered PMTiles archive, and changing one by writing it anew.
#pragma once

#include <memory>
#include <string>

#include "frmts/tileset/tile_editor.h"

namespace tilewright::pmtiles {

struct WriterOptions {
    Compression internal_compression = Compression::Gzip;

    /// The specification wants at least one tile, but a shard of a small job may have none.
    bool may_be_empty = false;
};

std::unique_ptr<TileWriter> create_writer(const std::string& path, const std::string& scratch,
                                          const WriterOptions& options);

std::unique_ptr<TileEditor> create_editor(const std::string& path, const std::string& scratch);

}  // namespace tilewright::pmtiles
