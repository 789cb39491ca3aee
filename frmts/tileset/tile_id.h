// Names for tiles and sets of tiles. Rows count from the top.
#pragma once

#include <algorithm>
#include <cstdint>
#include <string>

namespace tilewright {

inline constexpr int max_zoom = 30;

constexpr std::uint32_t tiles_across(int zoom) {
    return std::uint32_t{1} << zoom;
}

struct TileId {
    int z = 0;
    std::uint32_t x = 0;
    std::uint32_t y = 0;

    TileId parent() const { return {z - 1, x >> 1, y >> 1}; }
    TileId ancestor(int zoom) const { return {zoom, x >> (z - zoom), y >> (z - zoom)}; }

    /// Quadrants run left to right, then top to bottom.
    constexpr TileId child(unsigned quadrant) const {
        return {z + 1, x << 1 | (quadrant & 1), y << 1 | quadrant >> 1};
    }
    unsigned quadrant() const { return (x & 1) | (y & 1) << 1; }

    std::string name() const {
        return std::to_string(z) + '/' + std::to_string(x) + '/' + std::to_string(y);
    }

    auto operator<=>(const TileId&) const = default;
};

/// Both ends are included.
struct ZoomRange {
    int min = 0;
    int max = 0;

    bool contains(int zoom) const { return zoom >= min && zoom <= max; }
    bool empty() const { return min > max; }
    ZoomRange shared_with(ZoomRange other) const {
        return {std::max(min, other.min), std::min(max, other.max)};
    }
    ZoomRange united(ZoomRange other) const {
        return {std::min(min, other.min), std::max(max, other.max)};
    }
    bool operator==(const ZoomRange&) const = default;
};

/// A rectangle of tiles at one zoom. Both ends are included.
struct TileRange {
    int z = 0;
    std::uint32_t min_x = 0;
    std::uint32_t min_y = 0;
    std::uint32_t max_x = 0;
    std::uint32_t max_y = 0;

    static TileRange whole(int zoom) {
        return {zoom, 0, 0, tiles_across(zoom) - 1, tiles_across(zoom) - 1};
    }

    /// The descendants of `tile` at `zoom`.
    static TileRange under(TileId tile, int zoom) {
        const int depth = zoom - tile.z;
        const std::uint32_t last = tiles_across(depth) - 1;
        return {zoom, tile.x << depth, tile.y << depth, tile.x << depth | last,
                tile.y << depth | last};
    }
    static TileRange of(TileId tile) { return under(tile, tile.z); }

    std::uint64_t count() const { return std::uint64_t{max_x - min_x + 1} * (max_y - min_y + 1); }

    bool contains(const TileRange& other) const {
        return min_x <= other.min_x && other.max_x <= max_x && min_y <= other.min_y &&
               other.max_y <= max_y;
    }
    bool intersects(const TileRange& other) const {
        return min_x <= other.max_x && other.min_x <= max_x && min_y <= other.max_y &&
               other.min_y <= max_y;
    }
    /// Only if they intersect.
    TileRange intersection(const TileRange& other) const {
        return {z, std::max(min_x, other.min_x), std::max(min_y, other.min_y),
                std::min(max_x, other.max_x), std::min(max_y, other.max_y)};
    }
    TileRange united(const TileRange& other) const {
        return {z, std::min(min_x, other.min_x), std::min(min_y, other.min_y),
                std::max(max_x, other.max_x), std::max(max_y, other.max_y)};
    }

    template <class Visit>
    void for_each(const Visit& visit) const {
        for (std::uint32_t y = min_y; y <= max_y; ++y) {
            for (std::uint32_t x = min_x; x <= max_x; ++x) visit(TileId{z, x, y});
        }
    }

    bool operator==(const TileRange&) const = default;
};

}  // namespace tilewright
