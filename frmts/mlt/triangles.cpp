#include "frmts/mlt/triangles.h"

#include <algorithm>
#include <array>

namespace tilewright::mlt {
namespace {

using Edge = std::pair<std::uint32_t, std::uint32_t>;

/// The edges that belong to just one triangle, sorted, and running clockwise round it.
std::vector<Edge> outer_edges(std::span<const mvt::Point> vertices,
                              std::span<const std::uint32_t> corners) {
    // All triangles turn the same way, but one without area cannot say which.
    double area = 0;
    for (std::size_t i = 0; i < corners.size(); i += 3) {
        const std::array triangle{vertices[corners[i]], vertices[corners[i + 1]],
                                  vertices[corners[i + 2]]};
        area += twice_area<double, mvt::Point>(triangle);
    }
    std::vector<Edge> edges;
    std::vector<Edge> reversed;
    for (std::size_t i = 0; i < corners.size(); ++i) {
        const std::uint32_t next = corners[i % 3 == 2 ? i - 2 : i + 1];
        edges.emplace_back(corners[i], next);
        reversed.emplace_back(next, corners[i]);
    }
    if (area < 0) std::swap(edges, reversed);
    std::ranges::sort(edges);
    std::ranges::sort(reversed);
    std::vector<Edge> outer;
    std::ranges::set_difference(edges, reversed, std::back_inserter(outer));
    return outer;
}

}  // namespace

void trace_outline(std::span<const mvt::Point> vertices, std::span<const std::uint32_t> corners,
                   mvt::Geometry& out) {
    const std::vector<Edge> edges = outer_edges(vertices, corners);
    // For each vertex, its first edge that no ring has taken.
    std::vector<std::size_t> unused(vertices.size(), edges.size());
    for (std::size_t i = edges.size(); i-- > 0;) unused[edges[i].first] = i;
    const auto has_edge = [&](std::uint32_t vertex) {
        return unused[vertex] < edges.size() && edges[unused[vertex]].first == vertex;
    };
    for (std::uint32_t start = 0; start < vertices.size(); ++start) {
        while (has_edge(start)) {
            // As many edges leave a vertex as reach it, so the walk comes back.
            std::uint32_t at = start;
            do {
                out.points.push_back(vertices[at]);
                at = edges[unused[at]++].second;
            } while (at != start);
            end_ring(out);
        }
    }
}

}  // namespace tilewright::mlt
