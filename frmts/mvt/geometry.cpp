#include "frmts/mvt/geometry.h"

#include <protozero/varint.hpp>

#include "frmts/port/error.h"
#include "frmts/port/limits.h"

namespace tilewright::mvt {
namespace {

enum Command : std::uint32_t { MoveTo = 1, LineTo = 2, ClosePath = 7 };

std::uint8_t* put_command(std::uint8_t* to, Command command, std::size_t count) {
    return put_varint(to, count << 3 | command);
}

std::uint8_t* put_step(std::uint8_t* to, Point from, Point point) {
    // The difference wraps, as the sums of a decoder do.
    const auto step = [](std::int64_t start, std::int64_t end) {
        return protozero::encode_zigzag32(static_cast<std::int32_t>(end - start));
    };
    return put_varint(put_varint(to, step(from.x, point.x)), step(from.y, point.y));
}

class CommandReader {
  public:
    CommandReader(ByteView bytes, std::size_t most_vertices)
        : at_(as_text(bytes).data()), end_(at_ + bytes.size()), most_vertices_(most_vertices) {}

    bool done() const { return at_ == end_; }
    std::uint32_t next() {
        // Most numbers have one byte or two, and which cannot be predicted.
        if (end_ - at_ >= 2) {
            const auto two = load<std::uint16_t>(reinterpret_cast<const std::uint8_t*>(at_));
            if ((two & 0x8080) != 0x8080) {
                const unsigned more = two >> 7 & 1;
                at_ += 1 + more;
                return (two & 0x7F) | (two >> 1 & 0x3F80) * more;
            }
        }
        return static_cast<std::uint32_t>(protozero::decode_varint(&at_, end_));
    }

    void read_points(std::uint32_t count, BulkVector<Point>& out) {
        if (count > static_cast<std::size_t>(end_ - at_) / 2) {
            throw FormatError(
                "a geometry command promises {} points that are not there (MVT 4.3.2)", count);
        }
        if (out.size() + count > most_vertices_) {
            throw FormatError("the tile is past the limit of {} vertices",
                              limits::vertices_in_tile);
        }
        for (; count > 0; --count) {
            // Unsigned sums wrap, as the 32-bit cursors of other decoders do.
            x_ += static_cast<std::uint32_t>(protozero::decode_zigzag32(next()));
            y_ += static_cast<std::uint32_t>(protozero::decode_zigzag32(next()));
            out.push_back({static_cast<std::int32_t>(x_), static_cast<std::int32_t>(y_)});
        }
    }

  private:
    const char* at_;
    const char* end_;
    std::size_t most_vertices_;
    std::uint32_t x_ = 0;
    std::uint32_t y_ = 0;
};

void end_path(GeometryType type, Geometry& out) {
    if (type == GeometryType::Polygon) {
        end_ring(out);
    } else {
        out.end_path(static_cast<std::size_t>(type));
    }
}

void decode_commands(CommandReader in, GeometryType type, Geometry& out) {
    const bool points = type == GeometryType::Point;
    while (!in.done()) {
        const std::uint32_t command = in.next();
        const std::uint32_t count = command >> 3;
        const std::uint32_t id = command & 7;
        if (id == MoveTo) {
            if (!points && count != 1) {
                throw FormatError("a line or ring starts with {} MoveTo points (MVT 4.3.4)", count);
            }
            if (!points) end_path(type, out);
            in.read_points(count, out.points);
        } else if (id != LineTo && id != ClosePath) {
            throw FormatError("unknown geometry command {} (MVT 4.3.3)", id);
        } else if (points || out.open().empty()) {
            throw FormatError("a LineTo or ClosePath has no path to continue (MVT 4.3.4)");
        } else if (id == LineTo) {
            in.read_points(count, out.points);
        } else {
            if (count > 1) throw FormatError("a ClosePath has the count {} (MVT 4.3.3.3)", count);
            // Version 1 allowed closing a line.
            const Point first = out.open().front();
            if (type == GeometryType::Line && out.points.back() != first) {
                out.points.push_back(first);
            }
            end_path(type, out);
        }
    }
    end_path(type, out);
}

}  // namespace

std::uint8_t* put_geometry(std::uint8_t* to, GeometryType type, const Geometry& geometry) {
    Point cursor;
    const auto put_points = [&](Command command, std::span<const Point> points) {
        to = put_command(to, command, points.size());
        for (const Point point : points) to = put_step(to, std::exchange(cursor, point), point);
    };
    if (type == GeometryType::Point) {
        put_points(MoveTo, geometry.points);
        return to;
    }
    for (std::size_t i = 0; i < geometry.size(); ++i) {
        put_points(MoveTo, geometry[i].first(1));
        put_points(LineTo, geometry[i].subspan(1));
        if (type == GeometryType::Polygon) to = put_command(to, ClosePath, 1);
    }
    return to;
}

std::uint8_t* put_point(std::uint8_t* to, Point point) {
    return put_step(put_command(to, MoveTo, 1), {}, point);
}

std::uint8_t* put_segment(std::uint8_t* to, Point start, Point end) {
    return put_step(put_command(put_point(to, start), LineTo, 1), start, end);
}

void decode_geometry(ByteView commands, GeometryType type, Geometry& out,
                     std::size_t most_vertices) {
    out.clear();
    if (type == GeometryType::Unknown) return;
    try {
        decode_commands(CommandReader(commands, most_vertices), type, out);
    } catch (const protozero::exception&) {
        throw FormatError("a geometry breaks off in the middle of a command (MVT 4.3.2)");
    }
}

}  // namespace tilewright::mvt
