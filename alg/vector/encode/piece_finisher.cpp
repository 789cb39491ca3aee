#include "alg/vector/encode/piece_finisher.h"

#include <cmath>

#include "alg/vector/thin/level.h"

namespace tilewright::vector {

using mvt::GeometryType;

/// Keeps at least the largest, so that the feature is still there.
void PieceFinisher::drop_small_rings(double tolerance) {
    double largest = 0;
    for (std::size_t ring = 0; ring < in_.size(); ++ring) {
        largest = std::max(largest, twice_area<double>(in_[ring]));
    }
    out_.clear();
    for (std::size_t ring = 0; ring < in_.size(); ++ring) {
        if (std::abs(twice_area<double>(in_[ring])) >=
            std::min(largest, 2 * tolerance * tolerance)) {
            out_.add(in_[ring]);
        }
    }
    std::swap(in_, out_);
}

/// Puts a rougher form of the points of in_ into out_.
void PieceFinisher::coarsen_points(const Finish& how) {
    out_ = in_;
    BulkVector<Point>& points = out_.points;
    if (how.drops_small_parts) {
        const auto cell = [&](Point point) {
            return std::pair(std::floor(point.x / how.tolerance),
                             std::floor(point.y / how.tolerance));
        };
        std::ranges::stable_sort(points, {}, cell);
        const auto same_cell = [&](mvt::Point a, mvt::Point b) { return cell(a) == cell(b); };
        points.erase(std::unique(points.begin(), points.end(), same_cell), points.end());
    }
    for (Point& point : points) point = on_grid(point, how.grid);
}

/// The same for lines. At least a stub is left.
void PieceFinisher::coarsen_lines(const Finish& how) {
    out_.clear();
    for (std::size_t line = 0; line < in_.size(); ++line) {
        for (const Point point : in_[line]) add_vertex(out_, on_grid(point, how.grid));
        simplifier_.simplify_open_line(out_, how.tolerance / how.grid);
        const std::span<const Point> path = out_.open();
        if (how.drops_small_parts && !out_.empty() && path.size() == 2 &&
            length_of(path) < how.tolerance) {
            out_.drop_open();
        }
        out_.end_path(2);
    }
    if (out_.empty()) {
        const Point start = on_grid(in_.points.front(), how.grid);
        out_.add(std::array{start, Point{start.x + 1, start.y}});
    }
}

void PieceFinisher::finish(BulkVector<Piece>& pieces, const Finish& how, Arena& arena) {
    const std::int32_t low = -options_.buffer;
    const std::int32_t high = options_.extent + options_.buffer;
    coverage_.clear();
    polygons_.clear();
    ByteView whole_tile;
    for (Piece& piece : pieces) {
        mvt::EncodedFeature& feature = piece.feature;
        if (piece.fills_tile()) {
            if (whole_tile.empty()) {
                whole_tile = keep_geometry(arena, GeometryType::Polygon, square_ring(low, high));
            }
            feature.geometry = whole_tile;
        } else if (feature.type == GeometryType::Polygon) {
            mvt::decode_own_geometry(feature.geometry, feature.type, in_);
            if (how.drops_small_parts) drop_small_rings(how.tolerance);
            coverage_.add(in_);
            polygons_.push_back(&piece);
        } else if (how.is_coarse) {
            mvt::decode_own_geometry(feature.geometry, feature.type, in_);
            if (feature.type == GeometryType::Point) coarsen_points(how);
            if (feature.type == GeometryType::Line) coarsen_lines(how);
            feature.geometry = keep_geometry(arena, feature.type, out_);
        }
    }
    if (polygons_.empty()) return;

    coverage_.simplify(how.tolerance, low, high);
    for (std::size_t i = 0; i < polygons_.size(); ++i) {
        coverage_.get(i, in_);
        builder_.build(in_, FillRule::Positive, out_);
        polygons_[i]->feature.geometry = keep_geometry(arena, GeometryType::Polygon, out_);
    }
    std::erase_if(pieces, [](const Piece& piece) { return piece.feature.geometry.empty(); });
}

}  // namespace tilewright::vector
