#include "alg/geometry/polygon_builder.h"

#include <tuple>

#include "alg/common/thread_pool.h"
#include "alg/geometry/ring_groups.h"

namespace tilewright::vector {
namespace {

constexpr std::uint32_t none = UINT32_MAX;

constexpr std::size_t many_rings = 256;

/// About a millisecond of work.
constexpr std::size_t rings_in_step = 2048;

/// Sorts a shell just before its holes.
std::uint64_t order_key(std::uint32_t shell, std::uint32_t loop) {
    return std::uint64_t{shell} << 32 | (loop == shell ? 0 : loop + 1);
}

}  // namespace

void PolygonBuilder::build(const Geometry& rings, FillRule rule, Geometry& out) {
    if (rule == FillRule::Positive && rings.size() >= many_rings) {
        if (const Paths<std::uint32_t> groups = group_by_boxes(rings); groups.size() > 1) {
            build_apart(rings, groups, out);
            return;
        }
    }
    build_together(rings, rule, out);
}

/// Noding keeps a ring within its box, so no group can change another. One at a time they stay in
/// the processor's cache, only the tangled ones are noded again, and idle workers can take some.
void PolygonBuilder::build_apart(const Geometry& rings, const Paths<std::uint32_t>& groups,
                                 Geometry& out) {
    std::vector<std::size_t> starts{0};
    for (std::size_t group = 0; group < groups.size(); ++group) {
        const bool is_full = groups.ends[group] - groups.start(starts.back()) >= rings_in_step;
        if (is_full || group + 1 == groups.size()) starts.push_back(group + 1);
    }
    std::vector<Geometry> results(starts.size() - 1);
    ThreadPool::share_out(results.size(), [&](std::size_t step) {
        PolygonBuilder builder;
        Geometry members;
        Geometry built;
        for (std::size_t group = starts[step]; group < starts[step + 1]; ++group) {
            members.clear();
            for (const std::uint32_t ring : groups[group]) members.add(rings[ring]);
            builder.build_together(members, FillRule::Positive, built);
            results[step].add_all(built);
        }
    });
    out.clear();
    for (const Geometry& result : results) out.add_all(result);
}

void PolygonBuilder::build_together(const Geometry& rings, FillRule rule, Geometry& out) {
    out.clear();
    if (rule == FillRule::Positive && rings.size() == 1 && turn_if_plain(rings[0]) > 0) {
        out.add(rings[0]);
        return;
    }
    rule_ = rule;
    chain_paths_.clear();
    chains_.clear();
    loops_.clear();
    noder_.node(rings);
    if (rings.size() == 1 && noder_.was_simple() && twice_area<std::int64_t>(rings[0]) > 0) {
        write_ring(rings[0], out);
        return;
    }
    const Geometry& noded = noder_.rings();
    noder_.index().expect_rays(noded.size());
    for (std::size_t ring = 0; ring < noded.size(); ++ring) {
        collect_chains(noded.start(ring), noded.ends[ring]);
    }
    trace_faces();
    write_polygons(out);
}

/// 1 if only the right of the edge is inside, -1 if only the left is, and otherwise 0.
int PolygonBuilder::inner_side(Edge edge) {
    EdgeIndex& index = noder_.index();
    int step = 0;  // From the left of the edge to its right, over all edges that lie on it.
    const bool ascending = edge.from < edge.to;
    const int at_ray = index.winding_at(edge.twice_middle(), [&](std::uint32_t other) {
        step += (index.edge(other).from < index.edge(other).to) == ascending ? 1 : -1;
    });
    // The winding number was taken west of a sloping edge, and below a horizontal one.
    const bool ray_on_right =
        edge.from.y == edge.to.y ? edge.to.x > edge.from.x : edge.to.y > edge.from.y;
    const int right = ray_on_right ? at_ray : at_ray + step;
    const auto inside = [&](int winding) {
        return static_cast<int>(rule_ == FillRule::Positive ? winding > 0 : winding != 0);
    };
    return inside(right) - inside(right - step);
}

void PolygonBuilder::keep_if_boundary(Geometry& paths) {
    const std::span<Point> path = paths.open();
    const int inner = inner_side({path[0], path[1]});
    if (inner < 0) std::reverse(path.begin(), path.end());
    if (inner == 0) paths.drop_open();
    paths.end_path();
}

void PolygonBuilder::collect_chains(std::uint32_t first, std::uint32_t end) {
    const BulkVector<Point>& points = noder_.rings().points;
    std::uint32_t start = first;
    while (start < end && !noder_.is_node(start)) ++start;
    if (start == end) {
        loops_.points.insert(loops_.points.end(), points.begin() + first, points.begin() + end);
        keep_if_boundary(loops_);
        return;
    }
    std::uint32_t at = start;
    do {
        chain_paths_.points.push_back(points[at]);
        do {
            at = at + 1 == end ? first : at + 1;
            chain_paths_.points.push_back(points[at]);
        } while (!noder_.is_node(at));
        keep_if_boundary(chain_paths_);
    } while (at != start);
}

std::size_t PolygonBuilder::node_at(Point point) const {
    return std::partition_point(chains_.begin(), chains_.end(),
                                [&](const Chain& chain) { return chain.start < point; }) -
           chains_.begin();
}

/// The sharpest turn to the right, which stays on the same face.
std::size_t PolygonBuilder::next_chain(std::size_t node, Point came_from) const {
    const Point at = chains_[node].start;
    std::size_t best = node;
    for (std::size_t other = node + 1; other < chains_.size() && chains_[other].start == at;
         ++other) {
        const bool best_turns_right = side(came_from, at, chains_[best].second) > 0;
        const bool other_turns_right = side(came_from, at, chains_[other].second) > 0;
        if (best_turns_right == other_turns_right
                ? side(at, chains_[best].second, chains_[other].second) > 0
                : other_turns_right) {
            best = other;
        }
    }
    return best;
}

/// Walks round each face. Where a walk comes back to a node, the loop since then is a ring of its
/// own: that is how a hole that touches its shell is told from it.
void PolygonBuilder::trace_faces() {
    for (std::uint32_t path = 0; path < chain_paths_.size(); ++path) {
        chains_.push_back({chain_paths_[path][0], chain_paths_[path][1], path});
    }
    const auto key = [](const Chain& chain) { return std::tie(chain.start, chain.second); };
    std::sort(chains_.begin(), chains_.end(),
              [&](const Chain& a, const Chain& b) { return key(a) < key(b); });
    chains_.erase(std::unique(chains_.begin(), chains_.end(),
                              [&](const Chain& a, const Chain& b) { return key(a) == key(b); }),
                  chains_.end());
    used_.assign(chains_.size(), 0);
    visited_at_.assign(chains_.size(), none);

    for (std::size_t first = 0; first < chains_.size(); ++first) {
        if (used_[first] != 0) continue;
        std::size_t node = node_at(chains_[first].start);
        for (std::size_t chain = first; used_[chain] == 0;) {
            used_[chain] = 1;
            visited_at_[node] = static_cast<std::uint32_t>(walk_.size());
            visited_nodes_.push_back(node);
            const std::span<const Point> path = chain_paths_[chains_[chain].path];
            walk_.insert(walk_.end(), path.begin(), path.end() - 1);
            node = node_at(path.back());
            chain = next_chain(node, walk_.back());
            const std::uint32_t loop_start = visited_at_[node];
            if (loop_start == none) continue;
            loops_.add(std::span(walk_).subspan(loop_start));
            walk_.resize(loop_start);
            for (; visited_at_[node] != none; visited_nodes_.pop_back()) {
                visited_at_[visited_nodes_.back()] = none;
            }
        }
    }
}

/// A hole belongs to the smallest shell round it.
void PolygonBuilder::find_shells() {
    loop_index_.build(loops_);
    loop_of_edge_.clear();
    for (std::uint32_t loop = 0; loop < loops_.size(); ++loop) {
        loop_of_edge_.resize(loops_.ends[loop], loop);
    }
    for (std::uint32_t hole = 0; hole < loops_.size(); ++hole) {
        if (areas_[hole] > 0) continue;
        passed_.clear();
        loop_index_.cast_ray(
            loop_index_.edge(loops_.start(hole)).twice_middle(),
            [&](std::uint32_t edge, int /*direction*/) {
                if (areas_[loop_of_edge_[edge]] > 0) passed_.push_back(loop_of_edge_[edge]);
            },
            [](std::uint32_t /*edge*/) {});
        std::sort(passed_.begin(), passed_.end());
        std::uint32_t shell = none;
        for (auto at = passed_.begin(); at != passed_.end();) {
            const auto end = std::upper_bound(at, passed_.end(), *at);
            if ((end - at) % 2 == 1 && (shell == none || areas_[*at] < areas_[shell])) shell = *at;
            at = end;
        }
        order_.push_back(order_key(shell, hole));
    }
}

void PolygonBuilder::write_polygons(Geometry& out) {
    areas_.clear();
    order_.clear();
    for (std::uint32_t loop = 0; loop < loops_.size(); ++loop) {
        if (areas_.emplace_back(twice_area<std::int64_t>(loops_[loop])) > 0) {
            order_.push_back(order_key(loop, loop));
        }
    }
    if (order_.size() == 1) {
        const auto shell = static_cast<std::uint32_t>(order_[0] >> 32);
        for (std::uint32_t loop = 0; loop < loops_.size(); ++loop) {
            if (loop != shell) order_.push_back(order_key(shell, loop));
        }
    } else if (order_.size() < loops_.size()) {
        find_shells();
        std::sort(order_.begin(), order_.end());
    }
    for (const std::uint64_t key : order_) {
        const auto hole_number = static_cast<std::uint32_t>(key);
        write_ring(loops_[hole_number == 0 ? key >> 32 : hole_number - 1], out);
    }
}

/// Leaves out points in a straight line, but not where another ring touches: once a reader has
/// scaled the coordinates, a touch in the middle of an edge may become a crossing.
void PolygonBuilder::write_ring(std::span<const Point> ring, Geometry& out) const {
    const auto is_touched = [&](Point point) {
        const std::size_t second = node_at(point) + 1;
        return second < chains_.size() && chains_[second].start == point;
    };
    Point before = ring.back();
    for (std::size_t i = 0; i < ring.size(); before = ring[i++]) {
        const Point after = ring[i + 1 < ring.size() ? i + 1 : 0];
        if (side(before, ring[i], after) != 0 || is_touched(ring[i])) out.points.push_back(ring[i]);
    }
    out.end_path();
}

}  // namespace tilewright::vector
