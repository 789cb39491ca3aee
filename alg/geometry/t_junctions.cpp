#include "alg/geometry/t_junctions.h"

#include <algorithm>

#include "alg/geometry/segment_tree.h"

namespace tilewright::vector {
namespace {

/// An edge shorter than this is hardly longer than the error of rounding.
constexpr double shortest_edge = 4;

/// The edges that lack a twin, in the rings that have one somewhere.
struct OpenEdges {
    OpenEdges(const Geometry& rings, const HalfEdges& half_edges) {
        for (std::uint32_t ring = 0; ring < rings.size(); ++ring) {
            const std::size_t first = edges.size();
            bool is_shared = false;
            for (std::uint32_t i = rings.start(ring); i < rings.ends[ring]; ++i) {
                const Edge edge{rings.points[i], rings.points[half_edges.next(i)]};
                if (distance_between(edge.from, edge.to) < shortest_edge) continue;
                if (half_edges.twin(i) != HalfEdges::no_twin) {
                    is_shared = true;
                } else {
                    edges.push_back(edge);
                    origins.push_back({ring, i});
                }
            }
            edges.resize(is_shared ? edges.size() : first);
            origins.resize(edges.size());
        }
    }

    struct Origin {
        std::uint32_t ring;
        std::uint32_t point;
    };

    BulkVector<Edge> edges;
    BulkVector<Origin> origins;
};

}  // namespace

bool mend_t_junctions(Geometry& rings, const HalfEdges& edges) {
    const OpenEdges open(rings, edges);
    const SegmentTree tree(open.edges);
    BulkVector<EdgeSplit> splits;
    for (std::size_t i = 0; i < open.edges.size(); ++i) {
        const Point corner = open.edges[i].to;
        tree.for_each_near(corner, 1, [&](std::uint32_t other) {
            const Edge edge = open.edges[other];
            const double length = distance_between(edge.from, edge.to);
            const EdgeSplit split = EdgeSplit::of(open.origins[other].point, edge, corner);
            const double along = static_cast<double>(split.along) / length;
            const double across = static_cast<double>(side(edge.from, edge.to, corner)) / length;
            if (open.origins[other].ring != open.origins[i].ring && std::abs(across) <= 1 &&
                along > 1 && along < length - 1) {
                splits.push_back(split);
            }
        });
    }
    if (splits.empty()) return false;
    Geometry mended;
    split_edges(rings, splits, mended, [](std::optional<std::uint32_t> /*origin*/) {});
    rings = std::move(mended);
    return true;
}

}  // namespace tilewright::vector
