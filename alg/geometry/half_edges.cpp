#include "alg/geometry/half_edges.h"

#include <hwy/cache_control.h>

#include <algorithm>

#include "frmts/port/hash.h"

namespace tilewright::vector {

void HalfEdges::build(const Geometry& rings) {
    rings_ = &rings;
    link_rings(rings, next_);
    const BulkVector<Point>& points = rings.points;
    const auto ends_of = [&](std::uint32_t edge) -> std::pair<Point, Point> {
        return std::minmax(points[edge], points[next_[edge]]);
    };

    // A slot names a pair of points by its first edge, and has a stack of the edges between them
    // that still lack a twin. These all run the same way.
    struct Slot {
        std::uint32_t first = no_twin;
        std::uint32_t waiting = no_twin;
    };
    BulkVector<Slot> table(std::bit_ceil(points.size() * 3 / 2 + 1));
    BulkVector<std::uint32_t> below(points.size());
    twins_.assign(points.size(), no_twin);
    // Until an edge is reached, `below` has its slot, so that the slot can be fetched ahead.
    const std::size_t mask = table.size() - 1;
    for (std::uint32_t edge = 0; edge < points.size(); ++edge) {
        const auto [low, high] = ends_of(edge);
        below[edge] =
            static_cast<std::uint32_t>(scatter(scatter(std::bit_cast<std::uint64_t>(low)) +
                                               std::bit_cast<std::uint64_t>(high)) &
                                       mask);
    }
    for (std::uint32_t edge = 0; edge < points.size(); ++edge) {
        if (edge + 16 < points.size()) hwy::Prefetch(&table[below[edge + 16]]);
        const std::pair<Point, Point> ends = ends_of(edge);
        std::size_t at = below[edge];
        while (table[at].first != no_twin && ends_of(table[at].first) != ends) at = (at + 1) & mask;
        Slot& slot = table[at];
        if (slot.first == no_twin) slot.first = edge;
        if (slot.waiting != no_twin && points[slot.waiting] != points[edge]) {
            twins_[edge] = slot.waiting;
            twins_[slot.waiting] = edge;
            slot.waiting = below[slot.waiting];
        } else {
            below[edge] = std::exchange(slot.waiting, edge);
        }
    }
}

void HalfEdges::dissolve(std::size_t ring, Geometry& out) {
    for (std::uint32_t first = rings_->start(ring); first < rings_->ends[ring]; ++first) {
        if (states_[first] != State::Waiting) continue;
        for (std::uint32_t edge = first; states_[edge] == State::Waiting;) {
            states_[edge] = State::Done;
            out.points.push_back(rings_->points[edge]);
            for (edge = next_[edge]; states_[edge] == State::Removed;) edge = next_[twins_[edge]];
        }
        out.end_path(3);
    }
}

}  // namespace tilewright::vector
