#include "driver/vector/decode/geometry.h"

namespace tilewright::driver {
namespace {

using mvt::GeometryType;

bool starts_polygon(const vector::Shape& shape, std::size_t ring) {
    return ring == 0 || twice_area<double>(shape[ring]) > 0;
}

/// Writes WKB where the caller has made room. Its type codes are those of MVT, and 3 more for a
/// collection.
class WkbWriter {
  public:
    static constexpr std::size_t header_bytes = 5;
    static constexpr std::size_t count_bytes = 4;
    static constexpr std::size_t point_bytes = 16;

    WkbWriter(const TileFrame& frame, std::uint8_t* to) : frame_(frame), to_(to) {}

    const std::uint8_t* end() const { return to_; }

    void header(GeometryType type, bool multi = false) {
        put<std::uint8_t>(wkbNDR);
        put(static_cast<std::uint32_t>(type) + (multi ? 3 : 0));
    }
    void count(std::size_t count) { put(static_cast<std::uint32_t>(count)); }
    void point(Coord units) {
        const Coord metres = frame_.to_metres(units);
        put(metres.x);
        put(metres.y);
    }
    void path(std::span<const Coord> path, bool close) {
        count(path.size() + (close ? 1 : 0));
        for (const Coord units : path) point(units);
        if (close) point(path.front());
    }

  private:
    template <class T>
    void put(T value) {
        store(to_, value);
        to_ += sizeof value;
    }

    TileFrame frame_;
    std::uint8_t* to_;
};

template <class Curve>
std::unique_ptr<Curve> read_curve(RecordReader& wkb) {
    // The copy is for alignment.
    thread_local std::vector<OGRRawPoint> points;
    points.resize(wkb.raw<std::uint32_t>());
    put_bytes(bytes_of(points).data(), wkb.bytes(points.size() * WkbWriter::point_bytes));
    auto curve = std::make_unique<Curve>();
    curve->setPoints(static_cast<int>(points.size()), points.data());
    return curve;
}

}  // namespace

OGRwkbGeometryType multi_type_of(GeometryType type) {
    constexpr std::array types{wkbUnknown, wkbMultiPoint, wkbMultiLineString, wkbMultiPolygon};
    return types[static_cast<std::size_t>(type)];
}

void TileFrame::append_wkb(ByteBuffer& out, const vector::Shape& shape, GeometryType type,
                           bool multi) const {
    std::size_t parts = type == GeometryType::Point ? shape.points.size() : shape.size();
    // Enough for each path to be a polygon of its own, in a collection.
    constexpr std::size_t part_bytes =
        WkbWriter::header_bytes + 2 * WkbWriter::count_bytes + WkbWriter::point_bytes;
    WkbWriter wkb(*this, out.room_for((parts + 1) * part_bytes +
                                      shape.points.size() * WkbWriter::point_bytes));
    if (type == GeometryType::Polygon) {
        for (std::size_t i = 0; i < shape.size(); ++i) parts -= starts_polygon(shape, i) ? 0 : 1;
    }
    if (multi || parts > 1) {
        wkb.header(type, true);
        wkb.count(parts);
    }
    for (std::size_t part = 0, ring = 0; part < parts; ++part) {
        wkb.header(type);
        if (type == GeometryType::Point) {
            wkb.point(shape.points[part]);
        } else if (type == GeometryType::Line) {
            wkb.path(shape[part], false);
        } else {
            std::size_t end = part + 1 == parts ? shape.size() : ring + 1;
            while (end < shape.size() && !starts_polygon(shape, end)) ++end;
            wkb.count(end - ring);
            for (; ring < end; ++ring) wkb.path(shape[ring], true);
        }
    }
    out.commit(wkb.end());
}

OGRGeometryUniquePtr read_own_wkb(RecordReader& wkb) {
    wkb.bytes(1);
    const auto type = static_cast<OGRwkbGeometryType>(wkb.raw<std::uint32_t>());
    if (type == wkbPoint) {
        const auto place = wkb.raw<Coord>();
        return OGRGeometryUniquePtr(new OGRPoint(place.x, place.y));
    }
    if (type == wkbLineString) {
        return OGRGeometryUniquePtr(read_curve<OGRLineString>(wkb).release());
    }
    OGRGeometryUniquePtr geometry(OGRGeometryFactory::createGeometry(type));
    if (!geometry) throw std::bad_alloc();
    for (auto parts = wkb.raw<std::uint32_t>(); parts > 0; --parts) {
        if (type == wkbPolygon) {
            geometry->toPolygon()->addRingDirectly(read_curve<OGRLinearRing>(wkb).release());
        } else {
            geometry->toGeometryCollection()->addGeometryDirectly(read_own_wkb(wkb).release());
        }
    }
    return geometry;
}

}  // namespace tilewright::driver
