// Geometry as a vector tile stores it (MVT 2.1, section 4.3).
#pragma once

#include "frmts/mvt/paths.h"
#include "frmts/port/bytes.h"

namespace tilewright::mvt {

enum class GeometryType : std::uint8_t { Unknown, Point, Line, Polygon };

struct Point {
    std::int32_t x = 0;
    std::int32_t y = 0;

    auto operator<=>(const Point&) const = default;
};

/// Points are all in one path.
using Geometry = Paths<Point>;

inline std::size_t encoded_size_bound(const Geometry& geometry) {
    return 10 * geometry.points.size() + 7 * geometry.size();
}

/// Writes the commands where the caller has made room, and returns their end.
std::uint8_t* put_geometry(std::uint8_t* to, GeometryType type, const Geometry& geometry);

/// Replaces `out`. Throws a FormatError for commands that no renderer could follow; lines and rings
/// with too few points to draw are left out. `most_vertices` is what remains of the tile's limit.
void decode_geometry(ByteView commands, GeometryType type, Geometry& out,
                     std::size_t most_vertices = SIZE_MAX);

}  // namespace tilewright::mvt
