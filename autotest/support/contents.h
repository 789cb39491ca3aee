// Tiles and files in a form that tests can compare, whatever holds them.
#pragma once

#include <set>

#include "autotest/support/archives.h"

namespace tilewright::test {

/// Metadata with nothing but a format.
Metadata declaring(TileFormat format);

/// The tiles of an archive, uncompressed.
Tiles plain_tiles_of(const std::string& path);

/// The same as write_vector_archive(), but it compresses the tiles first.
void write_compressed(const std::string& path, const Tiles& tiles, Compression compression);

/// Every file under a folder, from there.
std::set<std::string> files_under(const std::string& folder);

/// Writes each tile as z/x/y and `suffix`, with y from the bottom if `is_tms`.
void write_tree(const std::string& folder, const Tiles& tiles, const std::string& suffix,
                bool is_tms = false);

}  // namespace tilewright::test
