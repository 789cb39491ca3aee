// Writing a tileset as a folder of z/x/y.ext files, with mb-util's metadata.json.
#pragma once

#include "frmts/tileset/scheme.h"
#include "frmts/tileset/tile_writer.h"

namespace tilewright::folder {

struct WriterOptions {
    std::string extension;  ///< Of every tile, so that one URL template reaches them all.
    Scheme scheme = Scheme::Xyz;
    std::size_t threads = 1;
};

/// The files are made in a temporary folder, and move into place when they are all there. They
/// replace files of the same name. Other tiles are removed if an export made them; if not,
/// finish() throws a UsageError and changes nothing. No other file is touched.
std::unique_ptr<TileWriter> create_writer(const std::string& path, const std::string& scratch,
                                          const WriterOptions& options);

/// Whether a folder has a metadata.json or any tiles.
bool holds_tileset(const std::string& path);

}  // namespace tilewright::folder
