#include "frmts/tileset/tile_matrix.h"

namespace tilewright {

Box Box::of(const Bounds& bounds) {
    // Bounds that cross the antimeridian need the whole width of the map.
    const bool crosses = bounds.west > bounds.east;
    return world().intersection(
        {crosses ? 0 : longitude_to_world(bounds.west), latitude_to_world(bounds.north),
         crosses ? 1 : longitude_to_world(bounds.east), latitude_to_world(bounds.south)});
}

Box Box::of(const TileRange& tiles) {
    const double side = 1.0 / tiles_across(tiles.z);
    return {tiles.min_x * side, tiles.min_y * side, (tiles.max_x + 1.0) * side,
            (tiles.max_y + 1.0) * side};
}

Bounds Box::bounds() const {
    const Box box = intersection(world());
    return {world_to_longitude(box.min_x), world_to_latitude(box.max_y),
            world_to_longitude(box.max_x), world_to_latitude(box.min_y)};
}

TileRange Box::tiles(int zoom) const {
    const double across = tiles_across(zoom);
    const auto clamped = [&](double tile) {
        return static_cast<std::uint32_t>(std::clamp(tile, 0.0, across - 1));
    };
    // An edge that went through degrees comes back a hair to either side of a tile boundary.
    constexpr double hair = 1e-6;
    const std::uint32_t first_x = clamped(min_x * across + hair);
    const std::uint32_t first_y = clamped(min_y * across + hair);
    return {zoom, first_x, first_y, std::max(first_x, clamped(max_x * across - hair)),
            std::max(first_y, clamped(max_y * across - hair))};
}

}  // namespace tilewright
