// Reading many tiles of a remote file: first their places from the index, then their bytes, each
// step with many requests in flight.
#pragma once

#include "frmts/mbtiles/reader.h"

namespace tilewright::mbtiles {

/// The tiles that have a row, range by range, and in each by column and stored row.
std::vector<TileId> list_remote_tiles(Reader& reader, std::span<const TileRange> ranges);

/// These give what Reader::scan() and Reader::scan_spans() give for a local file.
std::unique_ptr<TileCursor> scan_remote(Reader& reader, const TileRange& range);
std::unique_ptr<TileCursor> scan_remote(Reader& reader, const std::vector<TileSpan>& spans);

}  // namespace tilewright::mbtiles
