#include "alg/geometry/edge_index.h"

#include <bit>
#include <numeric>

#include "frmts/port/sort.h"

namespace tilewright::vector {
namespace {

/// Up to this many edges share one strip.
constexpr std::size_t few_edges = 48;

/// Building a tree costs about as much as this many steps of a sweep, for each edge.
constexpr std::int64_t steps_per_edge = 100;

constexpr std::size_t items_between_checkpoints = 16;

/// In higher strips, checkpoints would take more memory than the items.
constexpr int most_shift_for_checkpoints = 6;

}  // namespace

const SegmentTree& EdgeIndex::tree() {
    if (!tree_) tree_.emplace(edges_);
    return *tree_;
}

void EdgeIndex::build(const Geometry& rings) {
    const auto count = static_cast<std::uint32_t>(rings.points.size());
    tree_.reset();
    checkpoints_.clear();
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
    starts_.assign(strip_of(bottom) + 4, 0);
    const auto strips_of = [top = top_, shift = shift_](Edge edge) {
        return std::pair(static_cast<std::size_t>(std::min(edge.from.y, edge.to.y) - top) >> shift,
                         static_cast<std::size_t>(std::max(edge.from.y, edge.to.y) - top) >> shift);
    };
    // First the change in the count of edges from strip to strip, then the counts, then the starts.
    for (const Edge edge : edges_) {
        const auto [first, last] = strips_of(edge);
        ++starts_[first + 2];
        --starts_[last + 3];
    }
    starts_.pop_back();
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    items_.resize(starts_.back());
    // A counting sort: filling a strip advances its start to where the next strip starts.
    for (const std::uint64_t key : order_) {
        const auto edge = static_cast<std::uint32_t>(key);
        const auto [first, last] = strips_of(edges_[edge]);
        for (std::size_t strip = first; strip <= last; ++strip) {
            items_[starts_[strip + 1]++] = item_of(edge);
        }
    }
    starts_.pop_back();
}

void EdgeIndex::expect_rays(std::size_t rays) {
    const std::size_t steps = rays * (items_.size() / (starts_.size() - 1)) / 2;
    if (shift_ <= most_shift_for_checkpoints) {
        if (steps > 4 * items_.size() && steps_left_ >= 0) place_checkpoints();
    } else if (may_use_tree_ && steps > 32 * edges_.size()) {
        steps_left_ = -1;
    }
}

void EdgeIndex::place_checkpoints() {
    const std::int32_t rows = 1 << shift_;
    checkpoints_.resize(items_.size() / items_between_checkpoints + 1);
    windings_.resize(checkpoints_.size() << shift_);
    for (std::size_t strip = 0; strip + 1 < starts_.size(); ++strip) {
        const std::int32_t top = top_ + static_cast<std::int32_t>(strip << shift_);
        std::int32_t reach = INT32_MIN;
        // From each row to the next.
        std::array<std::int32_t, (1 << most_shift_for_checkpoints) + 1> changes{};
        for (std::size_t i = starts_[strip]; i < starts_[strip + 1]; ++i) {
            const Item& item = items_[i];
            const int direction = edges_[item.edge].from.y == item.max_y ? 1 : -1;
            changes[std::max(item.min_y - top, 0)] += direction;
            changes[std::min(item.max_y - top, rows)] -= direction;
            reach = std::max(reach, item.max_x);
            if ((i + 1) % items_between_checkpoints != 0) continue;
            const std::size_t checkpoint = (i + 1) / items_between_checkpoints;
            checkpoints_[checkpoint] = reach;
            std::partial_sum(changes.begin(), changes.begin() + rows,
                             &windings_[checkpoint << shift_]);
        }
    }
}

/// Returns how many of the strip's first items lie wholly to the left of half of `twice`, as far as
/// a checkpoint shows it, and adds their winding number.
std::size_t EdgeIndex::pass_checkpoints(Point twice, int& winding) const {
    const std::int32_t y = twice.y >> 1;
    if (y < top_ || strip_of(y) + 1 >= starts_.size()) return 0;
    const std::size_t start = starts_[strip_of(y)];
    const std::int32_t* const first = checkpoints_.data() + start / items_between_checkpoints + 1;
    const std::int32_t* const end = std::partition_point(
        first, checkpoints_.data() + starts_[strip_of(y) + 1] / items_between_checkpoints + 1,
        [&](std::int32_t reach) { return 2 * reach < twice.x; });
    if (end == first) return 0;
    const std::size_t checkpoint = end - 1 - checkpoints_.data();
    winding += windings_[(checkpoint << shift_) + (y - top_) % (1 << shift_)];
    return checkpoint * items_between_checkpoints - start;
}

}  // namespace tilewright::vector
