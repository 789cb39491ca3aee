#include "alg/features/flattener.h"

#include <ogr_geometry.h>

#include <optional>

#include "frmts/port/error.h"

namespace tilewright::vector {
namespace {

void add_points(const OGRSimpleCurve& curve, Shape& out) {
    const std::size_t start = out.points.size();
    out.points.resize(start + curve.getNumPoints());
    static_assert(sizeof(OGRRawPoint) == sizeof(Coord));
    if (curve.getNumPoints() > 0) {
        curve.getPoints(reinterpret_cast<OGRRawPoint*>(&out.points[start]));
    }
}

/// `is_hole` is false until a polygon has a ring that counts.
void end_ring_of(SourceShape& out, bool& is_hole) {
    end_ring(out.paths);
    if (out.is_hole.size() < out.paths.size()) {
        out.is_hole.push_back(std::exchange(is_hole, true) ? 1 : 0);
    }
}

void add_rings(const OGRPolygon& polygon, SourceShape& out) {
    bool is_hole = false;
    for (const OGRLinearRing* ring : polygon) {
        add_points(*ring, out.paths);
        end_ring_of(out, is_hole);
    }
}

}  // namespace

/// Reads what nearly all WKB is: little-endian, with the type codes of ISO 13249.
class Flattener::WkbReader {
  public:
    explicit WkbReader(ByteView wkb) : rest_(wkb) {}

    /// The type without its dimensions, or 0.
    std::uint32_t header() {
        if (rest_.empty() || rest_[0] != wkbNDR) return 0;
        rest_ = rest_.subspan(1);
        const std::uint32_t code = number().value_or(0);
        point_size_ = sizeof(double) * (code < 1000 ? 2 : code < 3000 ? 3 : 4);
        return code < 4000 ? code % 1000 : 0;
    }

    std::optional<std::uint32_t> number() {
        if (rest_.size() < sizeof(std::uint32_t)) return std::nullopt;
        return load<std::uint32_t>(take(sizeof(std::uint32_t)));
    }

    bool points(std::optional<std::uint32_t> count, Shape& out) {
        if (!count || *count > rest_.size() / point_size_) return false;
        const std::size_t start = out.points.size();
        out.points.resize(start + *count);
        for (Coord& point : std::span(out.points).subspan(start)) {
            point = load<Coord>(take(point_size_));
        }
        return true;
    }

  private:
    const std::uint8_t* take(std::size_t size) {
        return std::exchange(rest_, rest_.subspan(size)).data();
    }

    ByteView rest_;
    std::size_t point_size_ = 0;
};

void Flattener::clear() {
    for (SourceShape& shape : shapes_) shape.clear();
}

const Flattener::Shapes& Flattener::finish() {
    shape_of(GeometryType::Point).paths.end_path();
    return shapes_;
}

const Flattener::Shapes& Flattener::flatten(const OGRGeometry& geometry) {
    clear();
    add(geometry);
    return finish();
}

const Flattener::Shapes& Flattener::flatten_wkb(ByteView wkb) {
    clear();
    if (WkbReader in(wkb); add(in, wkbUnknown)) return finish();
    clear();
    OGRGeometry* parsed = nullptr;
    const QuietErrors quiet;
    OGRGeometryFactory::createFromWkb(wkb.data(), nullptr, &parsed, wkb.size(), wkbVariantIso);
    if (const OGRGeometryUniquePtr geometry{parsed}) add(*geometry);
    return finish();
}

/// Returns false for what is left to OGR: damage, curves and mixed collections.
bool Flattener::add(WkbReader& in, std::uint32_t expected_type) {
    const std::uint32_t type = in.header();
    if (type < wkbPoint || type > wkbMultiPolygon ||
        (expected_type != wkbUnknown && type != expected_type)) {
        return false;
    }
    if (type == wkbPoint) {
        Shape& out = shape_of(GeometryType::Point).paths;
        if (!in.points(1, out)) return false;
        const Coord point = out.points.back();
        return !std::isnan(point.x) && !std::isnan(point.y);
    }
    const std::optional<std::uint32_t> count = in.number();
    if (type == wkbLineString) {
        Shape& out = shape_of(GeometryType::Line).paths;
        if (!in.points(count, out)) return false;
        out.end_path(2);
        return true;
    }
    bool is_hole = false;
    for (std::uint32_t part = 0; part < count.value_or(0); ++part) {
        if (type == wkbPolygon) {
            SourceShape& out = shape_of(GeometryType::Polygon);
            if (!in.points(in.number(), out.paths)) return false;
            end_ring_of(out, is_hole);
        } else if (!add(in, type - (wkbMultiPoint - wkbPoint))) {
            return false;
        }
    }
    return count.has_value();
}

void Flattener::add(const OGRGeometry& geometry) {
    const OGRwkbGeometryType type = wkbFlatten(geometry.getGeometryType());
    if (type == wkbPoint) {
        const OGRPoint& point = *geometry.toPoint();
        if (point.IsEmpty() == FALSE) {
            shape_of(GeometryType::Point).paths.points.push_back({point.getX(), point.getY()});
        }
    } else if (type == wkbLineString) {
        Shape& lines = shape_of(GeometryType::Line).paths;
        add_points(*geometry.toLineString(), lines);
        lines.end_path(2);
    } else if (type == wkbPolygon || type == wkbTriangle) {
        add_rings(*geometry.toPolygon(), shape_of(GeometryType::Polygon));
    } else if (OGR_GT_IsSubClassOf(type, wkbGeometryCollection) != 0) {
        for (const OGRGeometry* part : *geometry.toGeometryCollection()) add(*part);
    } else if (OGR_GT_IsSubClassOf(type, wkbPolyhedralSurface) != 0) {
        for (const OGRPolygon* face : *geometry.toPolyhedralSurface()) add(*face);
    } else if (const OGRGeometryUniquePtr straight{geometry.getLinearGeometry()}) {
        add(*straight);
    }
}

}  // namespace tilewright::vector
