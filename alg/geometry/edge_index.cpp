#include "alg/geometry/edge_index.h"

#include <bit>
#include <numeric>

#include "alg/common/sort.h"

namespace tilewright::vector {
namespace {

/// Up to this many edges share one strip.
constexpr std::size_t few_edges = 48;

/// Building a tree costs about as much as this many steps of a sweep, for each edge.
constexpr std::int64_t steps_per_edge = 100;

}  // namespace

const SegmentTree& EdgeIndex::tree() {
    if (!tree_) tree_.emplace(edges_);
    return *tree_;
}

EdgeIndex::Item EdgeIndex::item_of(std::uint32_t i) const {
    const auto [from, to] = edges_[i];
    return {std::min(from.x, to.x), std::max(from.x, to.x), std::min(from.y, to.y),
            std::max(from.y, to.y), i};
}

void EdgeIndex::build(const Geometry& rings) {
    const auto count = static_cast<std::uint32_t>(rings.points.size());
    tree_.reset();
    steps_left_ = may_use_tree_ ? steps_per_edge * count : INT64_MAX;
    link_rings(rings, next_);

    edges_.resize(count);
    order_.resize(count);
    top_ = count == 0 ? 0 : rings.points[0].y;
    std::int32_t bottom = top_;
    std::uint64_t climb = 0;
    for (std::uint32_t i = 0; i < count; ++i) {
        const Edge edge{rings.points[i], rings.points[next_[i]]};
        edges_[i] = edge;
        order_[i] =
            static_cast<std::uint64_t>(std::min(edge.from.x, edge.to.x) + (1 << 30)) << 32 | i;
        top_ = std::min(top_, edge.from.y);
        bottom = std::max(bottom, edge.from.y);
        climb += std::abs(edge.to.y - edge.from.y);
    }
    sort_keys(order_);

    // Strips several edges high, so that few edges are in two, and no more strips than are useful.
    const auto height = static_cast<std::uint64_t>(bottom - top_);
    const std::uint64_t wanted =
        count <= few_edges ? height : std::max(4 * climb / count, 8 * height / count);
    shift_ = static_cast<int>(std::bit_width(wanted));
    starts_.assign(strip_of(bottom) + 3, 0);
    for (std::uint32_t i = 0; i < count; ++i) {
        const Item item = item_of(i);
        for (std::size_t strip = strip_of(item.min_y); strip <= strip_of(item.max_y); ++strip) {
            ++starts_[strip + 2];
        }
    }
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    items_.resize(starts_.back());
    // A counting sort: filling a strip advances its start to where the next strip starts.
    for (const std::uint64_t key : order_) {
        const Item item = item_of(static_cast<std::uint32_t>(key));
        for (std::size_t strip = strip_of(item.min_y); strip <= strip_of(item.max_y); ++strip) {
            items_[starts_[strip + 1]++] = item;
        }
    }
    starts_.pop_back();
}

}  // namespace tilewright::vector
