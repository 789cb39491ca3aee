#include "alg/vector/read/tile_clip.h"

#include "frmts/port/limits.h"

namespace tilewright::vector {
namespace {

void convert(const Geometry& from, double scale, Shape& to) {
    to.clear();
    for (const Point point : from.points) to.points.push_back({point.x * scale, point.y * scale});
    for (const std::uint32_t end : from.ends) to.ends.push_back(end);
}

/// Steps to a tile unit, on the grid where clipped polygons are made valid.
double fine_scale(std::uint32_t extent) {
    return std::ldexp(1.0, 27 - static_cast<int>(std::bit_width(extent)));
}

}  // namespace

void TileClipper::start_tile() {
    vertices_left_ = limits::vertices_in_tile;
    builder_.limit_work(limits::edge_pairs_in_tile);
}

const Shape* TileClipper::read(const LayerReader& layer, const LayerReader::Feature& feature,
                               bool clip) {
    const Place place = decode(layer, feature, clip);
    if (place != Place::Across) return place == Place::Inside ? &shape_ : nullptr;
    tidy(feature.type, layer.extent());
    return shape_.empty() ? nullptr : &shape_;
}

bool TileClipper::keeps(const LayerReader& layer, const LayerReader::Feature& feature, bool clip) {
    const Place place = decode(layer, feature, clip);
    if (place != Place::Across) return place == Place::Inside;
    // Making rings valid moves no edge by this many steps, so it cannot take all of a larger area.
    constexpr double most_steps = 128;
    // So few take little of the limit on work. A tile that is past that limit must fail here too.
    constexpr std::size_t few_vertices = 128;
    if (feature.type == GeometryType::Polygon &&
        limits::vertices_in_tile - vertices_left_ <= few_vertices &&
        total_area(clipped_) * fine_scale(layer.extent()) > most_steps * total_length(clipped_)) {
        return true;
    }
    tidy(feature.type, layer.extent());
    return !shape_.empty();
}

TileClipper::Place TileClipper::decode(const LayerReader& layer,
                                       const LayerReader::Feature& feature, bool clip) {
    layer.read_geometry(feature, decoded_, vertices_left_);
    vertices_left_ -= std::min(vertices_left_, decoded_.points.size());
    convert(decoded_, 1, shape_);
    if (feature.type == GeometryType::Polygon) orient_rings();
    const std::uint32_t extent = layer.extent();
    const auto is_inside = [&](Point point) {
        return std::min(point.x, point.y) >= 0 &&
               std::cmp_less_equal(std::max(point.x, point.y), extent);
    };
    if (!clip || std::ranges::all_of(decoded_.points, is_inside)) return Place::Inside;
    const Box tile{0, 0, static_cast<double>(extent), static_cast<double>(extent)};
    const Box box = box_of(shape_.points);
    if (shape_.empty() || tile.contains(box)) return Place::Inside;
    if (!tile.intersects(box)) return Place::Outside;
    clipper_.clip(shape_, feature.type, box, tile, clipped_);
    return Place::Across;
}

/// From clipped_ to shape_.
void TileClipper::tidy(GeometryType type, std::uint32_t extent) {
    if (type == GeometryType::Point) std::swap(shape_, clipped_);
    if (type == GeometryType::Line) drop_stubs();
    if (type == GeometryType::Polygon) rebuild_polygons(extent);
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
    const double scale = fine_scale(extent);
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
