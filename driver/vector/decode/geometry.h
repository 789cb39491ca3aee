// From a tile's shapes to WKB, and from that to OGR geometry.
#pragma once

#include <ogr_geometry.h>

#include "alg/geometry/shape.h"

namespace tilewright::driver {

OGRwkbGeometryType multi_type_of(mvt::GeometryType type);

/// Where a tile's units are in the world. A point on a tile's edge comes out exactly the same from
/// the tile on either side.
class TileFrame {
  public:
    TileFrame(TileId tile, std::uint32_t extent)
        : tile_(tile), extent_(extent), side_(1.0 / tiles_across(tile.z)) {}

    Coord to_world(Coord units) const {
        return {(tile_.x + units.x / extent_) * side_, (tile_.y + units.y / extent_) * side_};
    }

    Coord to_metres(Coord units) const {
        const Coord world = to_world(units);
        return {world_to_easting(world.x), world_to_northing(world.y)};
    }

    /// Little-endian, and in EPSG:3857. With `multi`, even a single part is in a collection. The
    /// shape must not be empty.
    void append_wkb(ByteBuffer& out, const vector::Shape& shape, mvt::GeometryType type,
                    bool multi) const;

  private:
    TileId tile_;
    double extent_;
    double side_;
};

/// Reads what append_wkb() wrote in this process, and checks nothing.
OGRGeometryUniquePtr read_own_wkb(RecordReader& wkb);

}  // namespace tilewright::driver
