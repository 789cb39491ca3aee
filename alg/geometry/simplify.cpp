#include "alg/geometry/simplify.h"

#include <algorithm>

namespace tilewright::vector {

std::size_t Simplifier::farthest(std::span<const mvt::Point> path, double tolerance) {
    const mvt::Point from = path.front();
    const double dx = path.back().x - from.x;
    const double dy = path.back().y - from.y;
    const double length_squared = dx * dx + dy * dy;
    // Distances are squared, and multiplied by the squared length to spare a division.
    double greatest = tolerance * tolerance * std::max(length_squared, 1.0);
    std::size_t position = 0;
    for (std::size_t i = 1; i + 1 < path.size(); ++i) {
        const double x = path[i].x - from.x;
        const double y = path[i].y - from.y;
        const double across = dx * y - dy * x;
        const double along = dx * x + dy * y;
        const double beyond = along - std::min(std::max(along, 0.0), length_squared);
        const double distance =
            length_squared == 0 ? x * x + y * y : across * across + beyond * beyond;
        if (distance > greatest) {
            greatest = distance;
            position = i;
        }
    }
    return position;
}

void Simplifier::simplify_open_line(mvt::Geometry& lines, double tolerance) {
    const std::span<mvt::Point> line = lines.open();
    if (line.size() < 3 || tolerance <= 0) return;
    kept_.assign(line.size(), 0);
    kept_.back() = 1;
    if (line.front() == line.back()) kept_[farthest(line, 0)] = 1;
    select(line, tolerance, [this](std::size_t position) { kept_[position] = 1; });
    std::size_t size = 1;
    for (std::size_t i = 1; i < line.size(); ++i) {
        if (kept_[i] != 0 && line[i] != line[size - 1]) line[size++] = line[i];
    }
    lines.points.resize(lines.start(lines.size()) + size);
}

}  // namespace tilewright::vector
