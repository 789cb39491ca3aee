#include "driver/vector/decode/geometry.h"

namespace tilewright::driver {
namespace {

using mvt::GeometryType;

/// Makes a collection only once there is need of one.
class Parts {
  public:
    Parts(GeometryType type, bool multi) : type_(type), multi_(multi) {}

    template <class Part>
    Part& add(std::unique_ptr<Part> part) {
        Part& added = *part;
        if (!result_ && !multi_) {
            result_.reset(part.release());
            return added;
        }
        if (collection_ == nullptr) {
            OGRGeometry* first = result_.release();
            result_.reset(OGRGeometryFactory::createGeometry(multi_type_of(type_)));
            collection_ = result_->toGeometryCollection();
            if (first != nullptr) collection_->addGeometryDirectly(first);
        }
        collection_->addGeometryDirectly(part.release());
        return added;
    }

    OGRGeometryUniquePtr take() { return std::move(result_); }

  private:
    GeometryType type_;
    bool multi_;
    OGRGeometryUniquePtr result_;
    OGRGeometryCollection* collection_ = nullptr;
};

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

}  // namespace

OGRwkbGeometryType multi_type_of(GeometryType type) {
    constexpr std::array types{wkbUnknown, wkbMultiPoint, wkbMultiLineString, wkbMultiPolygon};
    return types[static_cast<std::size_t>(type)];
}

template <class Curve>
std::unique_ptr<Curve> TileFrame::to_curve(std::span<const Coord> path, bool close) const {
    thread_local std::vector<OGRRawPoint> points;
    points.clear();
    for (const Coord units : path) {
        const Coord metres = to_metres(units);
        points.emplace_back(metres.x, metres.y);
    }
    if (close) points.push_back(points.front());
    auto curve = std::make_unique<Curve>();
    curve->setPoints(static_cast<int>(points.size()), points.data());
    return curve;
}

OGRGeometryUniquePtr TileFrame::to_geometry(const vector::Shape& shape, GeometryType type,
                                            bool multi) const {
    Parts parts(type, multi);
    if (type == GeometryType::Point) {
        for (const Coord units : shape.points) {
            const Coord metres = to_metres(units);
            parts.add(std::make_unique<OGRPoint>(metres.x, metres.y));
        }
        return parts.take();
    }
    OGRPolygon* polygon = nullptr;
    for (std::size_t i = 0; i < shape.size(); ++i) {
        if (type == GeometryType::Line) {
            parts.add(to_curve<OGRLineString>(shape[i], false));
            continue;
        }
        if (polygon == nullptr || starts_polygon(shape, i)) {
            polygon = &parts.add(std::make_unique<OGRPolygon>());
        }
        polygon->addRingDirectly(to_curve<OGRLinearRing>(shape[i], true).release());
    }
    return parts.take();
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

}  // namespace tilewright::driver
