// The sizes of tiles, which SQLite knows without reading their bytes.
#pragma once

#include "frmts/mbtiles/reader.h"

namespace tilewright::mbtiles {

/// These do the work of Reader::measure() and Reader::sample_sizes().
void measure_tiles(Reader& reader, const std::vector<TileSpan>& spans, const SizeVisitor& visit);
std::optional<SizeSample> sample_tile_sizes(Reader& reader, int zoom);

}  // namespace tilewright::mbtiles
