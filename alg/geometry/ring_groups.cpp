#include "alg/geometry/ring_groups.h"

#include <bit>

#include "alg/common/disjoint_sets.h"
#include "frmts/port/sort.h"

namespace tilewright::vector {
namespace {

struct RingBox {
    mvt::Point low{INT32_MAX, INT32_MAX};
    mvt::Point high{INT32_MIN, INT32_MIN};

    void add(mvt::Point point) {
        low = {std::min(low.x, point.x), std::min(low.y, point.y)};
        high = {std::max(high.x, point.x), std::max(high.y, point.y)};
    }

    std::uint64_t height() const { return static_cast<std::uint64_t>(high.y - low.y); }
};

/// Sweeps from left to right over horizontal strips, and joins the boxes that overlap in one.
DisjointSets join_touching_boxes(const mvt::Geometry& rings) {
    BulkVector<RingBox> boxes(rings.size());
    BulkVector<std::uint64_t> by_left(rings.size());
    RingBox all;
    std::uint64_t heights = 0;
    for (std::uint32_t ring = 0; ring < rings.size(); ++ring) {
        RingBox& box = boxes[ring];
        for (const mvt::Point point : rings[ring]) box.add(point);
        by_left[ring] = static_cast<std::uint64_t>(box.low.x + (1 << 30)) << 32 | ring;
        heights += box.height();
        all.add(box.low);
        all.add(box.high);
    }
    sort_keys(by_left);

    // The strips are as thin as they can be with work that is linear in the points.
    const auto shift = std::bit_width(std::max(heights, all.height()) / (2 * rings.points.size()));
    const auto strip_of = [&](std::int32_t y) {
        return static_cast<std::size_t>(y - all.low.y) >> shift;
    };
    struct Strip {
        std::int32_t reach = INT32_MIN;
        std::uint32_t latest_ring = 0;
    };
    BulkVector<Strip> strips(strip_of(all.high.y) + 1);
    DisjointSets sets(rings.size());
    for (const std::uint64_t key : by_left) {
        const auto ring = static_cast<std::uint32_t>(key);
        const auto [low, high] = boxes[ring];
        for (std::size_t i = strip_of(low.y); i <= strip_of(high.y); ++i) {
            if (strips[i].reach >= low.x) sets.join(ring, strips[i].latest_ring);
            strips[i] = {std::max(strips[i].reach, high.x), ring};
        }
    }
    return sets;
}

}  // namespace

Paths<std::uint32_t> group_by_boxes(const mvt::Geometry& rings) {
    Paths<std::uint32_t> groups;
    if (rings.empty()) return groups;
    DisjointSets sets = join_touching_boxes(rings);
    BulkVector<std::uint32_t> first_of_root(rings.size(), UINT32_MAX);
    BulkVector<std::uint64_t> keys(rings.size());
    for (std::uint32_t ring = 0; ring < rings.size(); ++ring) {
        std::uint32_t& first = first_of_root[sets.root_of(ring)];
        first = std::min(first, ring);
        keys[ring] = std::uint64_t{first} << 32 | ring;
    }
    sort_keys(keys);
    for (const std::uint64_t key : keys) {
        const auto ring = static_cast<std::uint32_t>(key);
        if (ring == key >> 32) groups.end_path();
        groups.points.push_back(ring);
    }
    groups.end_path();
    return groups;
}

}  // namespace tilewright::vector
