// The micro-benchmarks behind the table of hand-written parts in docs/architecture.md.
#pragma once

#include <string>
#include <vector>

#include "frmts/port/bytes.h"

namespace tilewright::bench {

// These take PNG tiles of a photograph.
void time_run_deflate(const std::vector<Bytes>& tiles);
void time_png_decoding(const std::vector<Bytes>& tiles);
void time_palette(const std::vector<Bytes>& tiles);
void time_resampling(const std::vector<Bytes>& tiles);

// These take uncompressed vector tiles.
void time_short_deflate(const std::vector<Bytes>& tiles);
void time_table_loading(const std::vector<Bytes>& tiles);

/// Takes a file of polygons.
void time_polygon_building(const std::string& path);

void time_recoding();

/// Takes an MBTiles file.
void time_locking(const std::string& path);

}  // namespace tilewright::bench
