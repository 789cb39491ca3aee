#include "alg/geometry/project.h"

#include <array>

namespace tilewright::vector {
namespace {

/// Coordinates such as 180.00000000000006 mean the edge of the map. This is 4 cm.
constexpr double overhang = 1e-9;

/// A point further from the equator than this, in world coordinates, is on the pole and has no
/// longitude.
constexpr double pole_distance = 2.5;

bool is_pole(Coord coord) {
    return std::abs(coord.y - 0.5) > pole_distance;
}

/// Adds a point wherever an edge crosses the top or bottom of the map. It is placed by latitude,
/// since the map stretches without bound out there, and a straight line on it would miss by far.
void mark_limits(std::span<const Coord> path, bool is_ring, Shape& out) {
    for (Coord from = is_ring ? path.back() : path.front(); const Coord to : path) {
        for (const double limit : {from.y < to.y ? 0.0 : 1.0, from.y < to.y ? 1.0 : 0.0}) {
            // In the same order from either side, so that neighbours agree.
            const auto [high, low] = from.y < to.y ? std::pair(from, to) : std::pair(to, from);
            if (high.y >= limit || low.y <= limit) continue;
            const double top = world_to_latitude(high.y);
            out.points.push_back(
                {std::lerp(high.x, low.x,
                           (top - world_to_latitude(limit)) / (top - world_to_latitude(low.y))),
                 limit});
        }
        out.points.push_back(from = to);
    }
    out.end_path();
}

Coord wrapped(Coord point) {
    const bool is_off = std::abs(point.x - 0.5) > 0.5 + overhang;
    return {is_off ? point.x - std::floor(point.x) : std::clamp(point.x, 0.0, 1.0), point.y};
}

/// The first and last repeats of the map that a box comes within `margin` of. The map itself is 0.
std::pair<int, int> turns_of(const Box& box, double margin) {
    // The limit is for a line that spirals round a pole.
    const auto first = static_cast<int>(std::max(-8.0, std::floor(box.min_x - margin + overhang)));
    const auto last = static_cast<int>(std::min(8.0, std::ceil(box.max_x + margin - overhang) - 1));
    return {first, std::max(first, last)};
}

}  // namespace

bool ShapeProjector::project(SourceShape& shape) {
    BulkVector<Coord>& points = shape.paths.points;
    const bool folds = !projection_.is_continuous() && shape.type != GeometryType::Point;
    if (folds) source_ = shape.paths;
    projection_.to_world(points);
    if (!std::all_of(points.begin(), points.end(), [](Coord coord) { return coord.is_finite(); })) {
        return false;
    }
    const bool is_ring = shape.type == GeometryType::Polygon;
    if (folds) {
        unfolded_.clear();
        for (std::size_t i = 0; i < source_.size(); ++i) {
            unfold(source_[i], shape.paths[i], is_ring);
        }
        std::swap(shape.paths, unfolded_);
    }
    const bool leaves_map = std::ranges::any_of(
        shape.paths.points, [](Coord coord) { return coord.y < 0 || coord.y > 1; });
    if (leaves_map && shape.type != GeometryType::Point && !projection_.is_web_mercator()) {
        unfolded_.clear();
        for (std::size_t i = 0; i < shape.paths.size(); ++i) {
            mark_limits(shape.paths[i], is_ring, unfolded_);
        }
        std::swap(shape.paths, unfolded_);
    }
    return true;
}

/// The ends of a long edge do not say which way round the Earth it goes. Points
/// along it in the source do.
double ShapeProjector::eastward_step(Coord source_from, Coord source_to, double from, double to) {
    const bool is_short =
        std::abs(source_to.x - source_from.x) + std::abs(source_to.y - source_from.y) <
        projection_.long_way();
    if (is_short && std::abs(to - from) <= 0.5) return to - from;
    std::array<Coord, 3> between;
    for (std::size_t i = 0; i < between.size(); ++i) {
        const double along = static_cast<double>(i + 1) / (between.size() + 1);
        between[i] = {std::lerp(source_from.x, source_to.x, along),
                      std::lerp(source_from.y, source_to.y, along)};
    }
    projection_.to_world(between);
    double step = 0;
    for (const Coord coord : between) {
        if (coord.is_finite()) step += std::remainder(coord.x - std::exchange(from, coord.x), 1);
    }
    return step + std::remainder(to - from, 1);
}

void ShapeProjector::unfold(std::span<const Coord> source, std::span<const Coord> folded,
                            bool is_ring) {
    const std::size_t size = folded.size();
    // In a geographic source a point on the pole still has the longitude that it was given.
    const auto lacks_longitude = [&](std::size_t i) {
        return projection_.period() == 0 && is_pole(folded[i]);
    };
    BulkVector<Coord>& out = unfolded_.points;
    double turns = 0;
    double sum_of_y = 0;
    for (std::size_t i = 0; i < size; ++i) {
        const std::size_t before = i > 0 ? i - 1 : is_ring ? size - 1 : 1;
        const std::size_t after = i + 1 < size ? i + 1 : is_ring ? 0 : i - 1;
        sum_of_y += folded[i].y;
        if (lacks_longitude(i)) {
            // Edges reach a pole along meridians.
            out.push_back({folded[before].x + turns, folded[i].y});
            turns -= std::round(folded[after].x - folded[before].x);
            out.push_back({folded[after].x + turns, folded[i].y});
            continue;
        }
        out.push_back({folded[i].x + turns, folded[i].y});
        if (lacks_longitude(after) || (!is_ring && i + 1 == size)) continue;
        turns += std::round(folded[i].x +
                            eastward_step(source[i], source[after], folded[i].x, folded[after].x) -
                            folded[after].x);
    }
    if (is_ring && turns != 0) {
        // The ring goes once round a pole, and has to be closed over it.
        const Coord first = unfolded_.open().front();
        const double pole =
            latitude_to_world(sum_of_y < 0.5 * static_cast<double>(size) ? 90 : -90);
        out.insert(out.end(),
                   {{first.x + turns, first.y}, {first.x + turns, pole}, {first.x, pole}});
    }
    unfolded_.end_path();
}

void wrap_around(Shape& shape, GeometryType type, Box& box, double margin) {
    if (box.min_x >= margin && box.max_x <= 1 - margin) return;
    const auto [first, last] = turns_of(box, margin);
    if (type == GeometryType::Point) {
        for (std::size_t i = 0, count = shape.points.size(); i < count; ++i) {
            const Coord point = shape.points[i] = wrapped(shape.points[i]);
            if (point.x < margin) shape.points.push_back({point.x + 1, point.y});
            if (point.x > 1 - margin) shape.points.push_back({point.x - 1, point.y});
        }
        shape.ends.back() = static_cast<std::uint32_t>(shape.points.size());
    } else if (first != 0 || last != 0) {
        const Shape original = std::exchange(shape, {});
        for (int turns = first; turns <= last; ++turns) {
            for (std::size_t i = 0; i < original.size(); ++i) {
                for (const Coord point : original[i]) {
                    shape.points.push_back({point.x - turns, point.y});
                }
                shape.end_path();
            }
        }
    }
    box = box_of(shape.points);
}

Box box_on_map(const Shape& shape, GeometryType type, const Box& box) {
    if (box.min_x >= 0 && box.max_x <= 1) return box.intersection(Box::world());
    Box copies;
    if (type == GeometryType::Point) {
        for (const Coord point : shape.points) copies.add(wrapped(point).x, point.y);
    } else {
        const auto [first, last] = turns_of(box, 0);
        copies = {box.min_x - last, box.min_y, box.max_x - first, box.max_y};
    }
    return copies.intersection(Box::world());
}

}  // namespace tilewright::vector
