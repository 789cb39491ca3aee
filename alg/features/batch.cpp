#include "alg/features/batch.h"

#include <ogr_geometry.h>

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

void add_rings(const OGRPolygon& polygon, SourceShape& out) {
    bool is_hole = false;
    for (const OGRLinearRing* ring : polygon) {
        add_points(*ring, out.paths);
        end_ring(out.paths);
        if (out.is_hole.size() == out.paths.size()) continue;
        out.is_hole.push_back(std::exchange(is_hole, true) ? 1 : 0);
    }
}

}  // namespace

const std::array<SourceShape, 3>& Flattener::flatten(const OGRGeometry& geometry) {
    for (SourceShape& shape : shapes_) shape.clear();
    add(geometry);
    shape_of(GeometryType::Point).paths.end_path();
    return shapes_;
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

void append_to_batch(ByteBuffer& batch, const Piece& head, ZoomRange zooms,
                     const SourceShape& shape) {
    head.write_head(batch);
    const Shape& paths = shape.paths;
    const std::size_t point_bytes = paths.points.size() * sizeof(Coord);
    std::uint8_t* to = batch.room_for(2 + max_varint_size * (paths.size() + 1) + point_bytes);
    to = put_varint(put_varint(put_varint(to, zooms.min), zooms.max), paths.size());
    for (std::size_t i = 0; i < paths.size(); ++i) {
        to = put_varint(
            to, std::uint64_t{paths.ends[i]} << 1 | (shape.is_hole.empty() ? 0 : shape.is_hole[i]));
    }
    batch.commit(
        put_bytes(to, {reinterpret_cast<const std::uint8_t*>(paths.points.data()), point_bytes}));
}

bool BatchReader::next() {
    if (in_.done()) return false;
    const std::uint8_t* start = in_.position();
    head.read_head(in_);
    head_record = {start, in_.position()};
    zooms = {in_.raw<std::uint8_t>(), in_.raw<std::uint8_t>()};

    shape.clear();
    shape.type = head.feature.type;
    for (std::uint64_t paths = in_.varint(); paths > 0; --paths) {
        const std::uint64_t coded = in_.varint();
        shape.paths.ends.push_back(static_cast<std::uint32_t>(coded >> 1));
        shape.is_hole.push_back(coded & 1);
    }
    std::vector<Coord>& points = shape.paths.points;
    points.resize(shape.paths.ends.back());
    put_bytes(reinterpret_cast<std::uint8_t*>(points.data()),
              in_.bytes(points.size() * sizeof(Coord)));
    return true;
}

}  // namespace tilewright::vector
