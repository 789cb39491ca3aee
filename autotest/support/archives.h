// Looking into archives, and making them byte by byte.
#pragma once

#include <map>
#include <string>

#include "frmts/image/image.h"
#include "frmts/tileset/metadata.h"

namespace tilewright {

inline void PrintTo(const TileId& tile, std::ostream* out) {
    *out << tile.name();
}

namespace test {

using Tiles = std::map<TileId, Bytes>;

Tiles tiles_of(const std::string& path);
Metadata metadata_of(const std::string& path);
std::vector<int> zooms_of(const std::string& path);
std::vector<TileId> names_of(const Tiles& tiles);

/// The container follows the extension.
void write_archive(const std::string& path, const Tiles& tiles, Metadata metadata);

/// Runs statements with SQLite itself, and returns the rows with | between columns.
std::string sql(const std::string& path, const std::string& statements);

/// As a literal for sql().
std::string blob(ByteView bytes);

Bytes png_of(Pixel colour, int side = 256);
Bytes compressed(ByteView bytes, Compression compression);

/// The errors of a deep `tilewright verify`, one a line.
std::string faults_of(const std::string& path);

Bytes contents_of(const std::string& path);
void write_file(const std::string& path, ByteView bytes);

}  // namespace test
}  // namespace tilewright
