#include "alg/vector/read/tile_clip.h"

#include "frmts/port/limits.h"

namespace tilewright::vector {
namespace {

void convert(const Geometry& from, double scale, Shape& to) {
    to.ends = from.ends;
    to.points.resize(from.points.size());
    std::transform(from.points.begin(), from.points.end(), to.points.begin(), [&](Point point) {
        return Coord{point.x * scale, point.y * scale};
    });
}

}  // namespace

void TileClipper::start_tile() {
    vertices_left_ = limits::vertices_in_tile;
    builder_.limit_work(limits::edge_pairs_in_tile);
}

const Shape* TileClipper::read(const LayerReader& layer, const LayerReader::Feature& feature,
                               bool clip) {
    layer.read_geometry(feature, decoded_, vertices_left_);
    const GeometryType type = feature.type;
    const std::uint32_t extent = layer.extent();
    vertices_left_ -= std::min(vertices_left_, decoded_.points.size());
    convert(decoded_, 1, shape_);
    if (type == GeometryType::Polygon) orient_rings();
    const Box tile{0, 0, static_cast<double>(extent), static_cast<double>(extent)};
    const Box box = box_of(shape_.points);
    if (!clip || shape_.empty() || tile.contains(box)) return &shape_;
    if (!tile.intersects(box)) return nullptr;

    clipper_.clip(shape_, type, box, tile, clipped_);
    if (type == GeometryType::Point) std::swap(shape_, clipped_);
    if (type == GeometryType::Line) drop_stubs();
    if (type == GeometryType::Polygon) rebuild_polygons(extent);
    return shape_.empty() ? nullptr : &shape_;
}

/// Version 1 did not say which way rings run, so the first one is taken to be a shell.
void TileClipper::orient_rings() {
    clipped_.clear();
    double first_area = 0;
    for (std::size_t ring = 0; ring < shape_.size(); ++ring) {
        const auto area = twice_area<double>(shape_[ring]);
        if (area == 0) continue;
        if (first_area == 0) first_area = area;
        clipped_.points.insert(clipped_.points.end(), shape_[ring].begin(), shape_[ring].end());
        if (first_area < 0) std::reverse(clipped_.open().begin() + 1, clipped_.open().end());
        clipped_.end_path();
    }
    std::swap(shape_, clipped_);
}

void TileClipper::drop_stubs() {
    shape_.clear();
    for (std::size_t line = 0; line < clipped_.size(); ++line) {
        std::unique_copy(clipped_[line].begin(), clipped_[line].end(),
                         std::back_inserter(shape_.points));
        shape_.end_path(2);
    }
}

/// Clipped rings run along the border and may touch themselves. They are made valid on a grid so
/// fine that the points on the border do not move noticeably.
void TileClipper::rebuild_polygons(std::uint32_t extent) {
    const double scale = std::ldexp(1.0, 27 - static_cast<int>(std::bit_width(extent)));
    decoded_.clear();
    for (std::size_t ring = 0; ring < clipped_.size(); ++ring) {
        for (const Coord coord : clipped_[ring]) {
            add_vertex(decoded_, {static_cast<std::int32_t>(std::lrint(coord.x * scale)),
                                  static_cast<std::int32_t>(std::lrint(coord.y * scale))});
        }
        end_ring(decoded_);
    }
    builder_.build(decoded_, FillRule::NonZero, built_);
    convert(built_, 1 / scale, shape_);
}

}  // namespace tilewright::vector
