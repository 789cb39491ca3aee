#include "alg/vector/encode/piece_finisher.h"

#include <cmath>

namespace tilewright::vector {

using mvt::GeometryType;

PieceFinisher::PieceFinisher(const Options& options) : options_(options) {
    const std::int32_t low = -options.buffer;
    const std::int32_t high = options.extent + options.buffer;
    store(0, GeometryType::Polygon, {{{low, low}, {high, low}, {high, high}, {low, high}}, {4}});
    whole_tile_ = to_bytes(encoded_.view());
}

void PieceFinisher::store(std::size_t piece, GeometryType type, const Geometry& geometry) {
    encoded_.commit(
        mvt::put_geometry(encoded_.room_for(mvt::encoded_size_bound(geometry)), type, geometry));
    stored_.push_back({piece, encoded_.size()});
}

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

/// Puts a rougher form of the points or lines of in_ into out_.
void PieceFinisher::coarsen(GeometryType type, double tolerance) {
    out_.clear();
    if (type == GeometryType::Point) {
        const auto cell = [&](Point point) {
            return std::pair(std::floor(point.x / tolerance), std::floor(point.y / tolerance));
        };
        out_ = in_;
        std::vector<Point>& points = out_.points;
        std::stable_sort(points.begin(), points.end(),
                         [&](Point a, Point b) { return cell(a) < cell(b); });
        points.erase(std::unique(points.begin(), points.end(),
                                 [&](Point a, Point b) { return cell(a) == cell(b); }),
                     points.end());
        return;
    }
    for (std::size_t line = 0; line < in_.size(); ++line) {
        out_.points.insert(out_.points.end(), in_[line].begin(), in_[line].end());
        simplifier_.simplify_open_line(out_, tolerance);
        const std::span<const Point> path = out_.open();
        const bool speck = path.size() == 2 &&
                           std::hypot(path[1].x - path[0].x, path[1].y - path[0].y) < tolerance;
        if (speck && !out_.empty()) out_.drop_open();
        out_.end_path(2);
    }
}

std::span<const ByteView> PieceFinisher::finish(std::span<const Piece> pieces, double tolerance,
                                                bool coarse) {
    geometries_.resize(pieces.size());
    coverage_.clear();
    polygons_.clear();
    encoded_.clear();
    stored_.clear();
    for (std::size_t i = 0; i < pieces.size(); ++i) {
        const mvt::EncodedFeature& feature = pieces[i].feature;
        geometries_[i] = pieces[i].fills_tile() ? whole_tile_ : feature.geometry;
        if (pieces[i].fills_tile() || (feature.type != GeometryType::Polygon && !coarse)) continue;
        mvt::decode_geometry(feature.geometry, feature.type, in_);
        if (feature.type == GeometryType::Polygon) {
            if (coarse) drop_small_rings(tolerance);
            coverage_.add(in_);
            polygons_.push_back(i);
        } else {
            coarsen(feature.type, tolerance);
            store(i, feature.type, out_);
        }
    }

    coverage_.simplify(tolerance, -options_.buffer, options_.extent + options_.buffer);
    for (std::size_t i = 0; i < polygons_.size(); ++i) {
        coverage_.get(i, in_);
        builder_.build(in_, FillRule::Positive, out_);
        store(polygons_[i], GeometryType::Polygon, out_);
    }

    // Only now has the buffer stopped moving.
    for (std::size_t start = 0; const Stored& stored : stored_) {
        geometries_[stored.piece] = encoded_.view().subspan(start, stored.end - start);
        start = stored.end;
    }
    return geometries_;
}

}  // namespace tilewright::vector
