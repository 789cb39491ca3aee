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

/// The same for one point, in at most 11 bytes, and for a line of two, in at most 22.
std::uint8_t* put_point(std::uint8_t* to, Point point);
std::uint8_t* put_segment(std::uint8_t* to, Point start, Point end);

/// Replaces `out`. Throws a FormatError for commands that no renderer could follow; lines and rings
/// with too few points to draw are left out. `most_vertices` is what remains of the tile's limit.
void decode_geometry(ByteView commands, GeometryType type, Geometry& out,
                     std::size_t most_vertices = SIZE_MAX);

/// Adds the next pair of deltas to `from`.
inline Point read_own_point(RecordReader& in, Point from) {
    const auto delta = [&] {
        const auto zigzag = static_cast<std::uint32_t>(in.varint());
        return static_cast<std::int32_t>((zigzag >> 1) ^ (0 - (zigzag & 1)));
    };
    return {from.x + delta(), from.y + delta()};
}

/// These two are for commands from put_geometry() in this process, and check nothing.
inline Point first_point(ByteView commands) {
    RecordReader in(commands);
    in.varint();
    return read_own_point(in, {});
}

inline void decode_own_geometry(ByteView commands, GeometryType type, Geometry& out) {
    out.clear();
    Point cursor;
    for (RecordReader in(commands); !in.done();) {
        // Points are one MoveTo. A path is a MoveTo and a LineTo, and a ring has a ClosePath too.
        for (int command = type == GeometryType::Point ? 1 : 0; command < 2; ++command) {
            for (std::uint64_t count = in.varint() >> 3; count > 0; --count) {
                out.points.push_back(cursor = read_own_point(in, cursor));
            }
        }
        if (type == GeometryType::Polygon) in.varint();
        out.ends.push_back(static_cast<std::uint32_t>(out.points.size()));
    }
}

}  // namespace tilewright::mvt
