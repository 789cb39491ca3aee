// Writing a new MBTiles file, and changing one in a single transaction.
#pragma once

#include <memory>
#include <string>

#include "frmts/mbtiles/reader.h"
#include "frmts/mbtiles/tile_table.h"
#include "frmts/tileset/tile_editor.h"

namespace tilewright::mbtiles {

struct WriterOptions {
    Schema schema = Schema::Flat;
    bool version_2 = false;  ///< The 2.0 draft rather than 1.3.
    bool write_bounds = true;
    bool write_zooms = true;
    std::size_t threads = 1;
};

std::unique_ptr<TileWriter> create_writer(const std::string& path, const std::string& scratch,
                                          const WriterOptions& options);

std::unique_ptr<TileEditor> create_editor(Reader& reader, const std::string& scratch);

}  // namespace tilewright::mbtiles
