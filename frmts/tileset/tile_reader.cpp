#include "frmts/tileset/tile_reader.h"

namespace tilewright {

std::unique_ptr<TileCursor> TileReader::scan_all() {
    std::vector<TileSpan> spans;
    for (const int zoom : zooms()) spans.push_back(whole_zoom(zoom));
    return scan_spans(std::move(spans));
}

Bytes TileReader::read(TileId tile) {
    const auto cursor = scan(TileRange::of(tile));
    const auto run = cursor->next();
    return run ? to_bytes(run->data) : Bytes();
}

}  // namespace tilewright
