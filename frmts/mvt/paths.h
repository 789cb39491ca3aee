// Several runs of points in two flat arrays: the parts of a line, or the rings of a polygon.
#pragma once

#include <cmath>
#include <cstdint>
#include <span>

#include "frmts/port/bulk.h"

namespace tilewright {

/// A ring does not repeat its first point.
template <class P>
struct Paths {
    BulkVector<P> points;
    BulkVector<std::uint32_t> ends;

    std::size_t size() const { return ends.size(); }
    bool empty() const { return ends.empty(); }
    std::uint32_t start(std::size_t path) const { return path == 0 ? 0 : ends[path - 1]; }

    std::span<const P> operator[](std::size_t path) const {
        return std::span(points).subspan(start(path), ends[path] - start(path));
    }

    /// The points that were added since the last path ended.
    std::span<P> open() { return std::span(points).subspan(start(size())); }

    /// Ends the open path, or drops it if it has fewer than `least` points.
    void end_path(std::size_t least = 1) {
        if (open().size() >= least) {
            ends.push_back(static_cast<std::uint32_t>(points.size()));
        } else {
            drop_open();
        }
    }
    void drop_open() { points.erase(points.begin() + start(size()), points.end()); }

    void add(std::span<const P> path) {
        points.insert(points.end(), path.begin(), path.end());
        end_path();
    }

    /// There must be no open path.
    void add_all(const Paths& paths) {
        const auto offset = static_cast<std::uint32_t>(points.size());
        points.insert(points.end(), paths.points.begin(), paths.points.end());
        for (const std::uint32_t end : paths.ends) ends.push_back(offset + end);
    }

    void clear() {
        points.clear();
        ends.clear();
    }

    bool operator==(const Paths&) const = default;
};

/// Adds a point to the open path, unless it repeats the one before.
template <class P>
void add_vertex(Paths<P>& paths, P point) {
    if (paths.open().empty() || paths.points.back() != point) paths.points.push_back(point);
}

/// Ends the open path as a ring, or drops it if it is too short to be one.
template <class P>
void end_ring(Paths<P>& paths) {
    const std::span<P> ring = paths.open();
    if (ring.size() > 1 && ring.front() == ring.back()) paths.points.pop_back();
    paths.end_path(3);
}

/// Twice the area of a ring: positive if it runs clockwise with y pointing down.
template <class Sum, class P>
Sum twice_area(std::span<const P> ring) {
    Sum sum = 0;
    // Measuring from the first point keeps the products small.
    const auto x = [&](std::size_t i) { return static_cast<Sum>(ring[i].x) - ring[0].x; };
    const auto y = [&](std::size_t i) { return static_cast<Sum>(ring[i].y) - ring[0].y; };
    for (std::size_t i = 2; i < ring.size(); ++i) sum += x(i - 1) * y(i) - x(i) * y(i - 1);
    return sum;
}

template <class P>
double distance_between(P a, P b) {
    const double dx = static_cast<double>(b.x) - a.x;
    const double dy = static_cast<double>(b.y) - a.y;
    return std::sqrt(dx * dx + dy * dy);
}

template <class P>
double length_of(std::span<const P> line) {
    double sum = 0;
    for (std::size_t i = 1; i < line.size(); ++i) sum += distance_between(line[i - 1], line[i]);
    return sum;
}

template <class P>
double total_length(const Paths<P>& lines) {
    double sum = 0;
    for (std::size_t i = 0; i < lines.size(); ++i) sum += length_of(lines[i]);
    return sum;
}

/// The area of the clockwise rings less that of the others.
template <class P>
double total_area(const Paths<P>& rings) {
    double sum = 0;
    for (std::size_t i = 0; i < rings.size(); ++i) sum += twice_area<double>(rings[i]);
    return sum / 2;
}

}  // namespace tilewright
