// The Web Mercator tile matrix. "World" coordinates run from 0 to 1, rightward and downward.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "frmts/tileset/tile_id.h"

namespace tilewright {

/// The width of EPSG:3857, in its metres.
inline constexpr double world_metres = 2 * std::numbers::pi * 6378137.0;
inline constexpr double max_latitude = 85.0511287798066;

inline double longitude_to_world(double longitude) {
    return longitude / 360 + 0.5;
}

/// The poles are infinitely far away; they come out a little over two worlds off the map.
inline double latitude_to_world(double latitude) {
    constexpr double almost_one = 1 - 1e-14;
    const double sine =
        std::clamp(std::sin(std::clamp(latitude, -90.0, 90.0) * (std::numbers::pi / 180)),
                   -almost_one, almost_one);
    return 0.5 - std::log((1 + sine) / (1 - sine)) / (4 * std::numbers::pi);
}

inline double world_to_longitude(double x) {
    return (x - 0.5) * 360;
}
inline double world_to_latitude(double y) {
    return std::atan(std::sinh((0.5 - y) * 2 * std::numbers::pi)) * (180 / std::numbers::pi);
}

inline double easting_to_world(double easting) {
    return easting / world_metres + 0.5;
}
inline double northing_to_world(double northing) {
    return 0.5 - northing / world_metres;
}
inline double world_to_easting(double x) {
    return (x - 0.5) * world_metres;
}
inline double world_to_northing(double y) {
    return (0.5 - y) * world_metres;
}

/// Degrees of WGS 84.
struct Bounds {
    double west = -180;
    double south = -max_latitude;
    double east = 180;
    double north = max_latitude;

    bool operator==(const Bounds&) const = default;
};

/// An upright rectangle, in world coordinates unless its owner says otherwise. It starts empty.
struct Box {
    double min_x = std::numeric_limits<double>::infinity();
    double min_y = std::numeric_limits<double>::infinity();
    double max_x = -std::numeric_limits<double>::infinity();
    double max_y = -std::numeric_limits<double>::infinity();

    static Box world() { return {0, 0, 1, 1}; }
    static Box of(const Bounds& bounds);
    static Box of(const TileRange& tiles);
    static Box of(TileId tile) { return of(TileRange::of(tile)); }

    double width() const { return max_x - min_x; }
    double height() const { return max_y - min_y; }
    bool empty() const { return !(min_x <= max_x && min_y <= max_y); }
    bool has_area() const { return min_x < max_x && min_y < max_y; }

    void add(double x, double y) { add(Box{x, y, x, y}); }
    void add(const Box& other) {
        min_x = std::min(min_x, other.min_x);
        min_y = std::min(min_y, other.min_y);
        max_x = std::max(max_x, other.max_x);
        max_y = std::max(max_y, other.max_y);
    }

    Box grown(double margin) const {
        return {min_x - margin, min_y - margin, max_x + margin, max_y + margin};
    }
    Box intersection(const Box& other) const {
        return {std::max(min_x, other.min_x), std::max(min_y, other.min_y),
                std::min(max_x, other.max_x), std::min(max_y, other.max_y)};
    }
    bool intersects(const Box& other) const { return !intersection(other).empty(); }
    bool contains(const Box& other) const {
        return min_x <= other.min_x && other.max_x <= max_x && min_y <= other.min_y &&
               other.max_y <= max_y;
    }

    /// The part that is on the map, in degrees.
    Bounds bounds() const;

    /// The tiles that the box reaches into, or the nearest ones. Touching an edge does not count.
    TileRange tiles(int zoom) const;
};

}  // namespace tilewright
