#include "frmts/tileset/tile_writer.h"

namespace tilewright {

void TileTally::write(TileSpan span, ByteView data) {
    sink_.write(span, data);
    if (data.empty()) return;
    for_each_square(span, [&](const TileRange& square) {
        const ZoomRange zoom{square.z, square.z};
        zooms_ = zooms_.value_or(zoom).united(zoom);
        covered_[square.z].add(Box::of(square));
        occupancy_.add(square);
    });
}

void TileTally::describe(Metadata& metadata, const Bounds& data_bounds) const {
    metadata.zooms = zooms_;
    if (!metadata.bounds) {
        Bounds bounds = data_bounds;
        if (zooms_) {
            const Bounds tiles = covered_[zooms_->max].bounds();
            const bool crosses = bounds.west > bounds.east;
            bounds = {crosses ? bounds.west : std::max(bounds.west, tiles.west),
                      std::max(bounds.south, tiles.south),
                      crosses ? bounds.east : std::min(bounds.east, tiles.east),
                      std::min(bounds.north, tiles.north)};
            if (bounds.south >= bounds.north || (!crosses && bounds.west >= bounds.east)) {
                bounds = tiles;
            }
        }
        metadata.bounds = bounds;
    }
    if (!metadata.center) {
        metadata.center = occupancy_.nearest_to(
            default_center(*metadata.bounds, zooms_.value_or(ZoomRange{})), *metadata.bounds);
    }
}

}  // namespace tilewright
