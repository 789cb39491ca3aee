#include "alg/geometry/segment_tree.h"

#include <algorithm>
#include <array>
#include <numeric>

namespace tilewright::vector {
namespace {

/// More than the rounding error of a double, for coordinates up to 2^28.
constexpr double slack = 1e-4;

auto row_order(Point point) {
    return std::pair(point.y, point.x);
}

}  // namespace

SegmentTree::Segment SegmentTree::Segment::of(Edge edge) {
    if (edge.from.y > edge.to.y) std::swap(edge.from, edge.to);
    return {1.0 * edge.from.x, 1.0 * edge.from.y, 1.0 * edge.to.x, 1.0 * edge.to.y};
}

/// Calls `place` with each of the largest nodes that lie between ys_[low] and ys_[high].
template <class Place>
void SegmentTree::insert(Node node, std::size_t low, std::size_t high, const Place& place) {
    while (low > node.low || high < node.high) {
        const std::size_t middle = node.upper().high;
        if (low < middle && high > middle) insert(node.upper(), low, middle, place);
        node = high > middle ? node.lower() : node.upper();
    }
    place(node.id);
}

SegmentTree::SegmentTree(std::span<const Edge> edges) : edges_(edges) {
    for (const Edge& edge : edges) ys_.insert(ys_.end(), {edge.from.y, edge.to.y});
    ys_.erase(std::unique(ys_.begin(), ys_.end()), ys_.end());
    std::sort(ys_.begin(), ys_.end());
    ys_.erase(std::unique(ys_.begin(), ys_.end()), ys_.end());
    // A root needs two ends, even if all the edges are in one row.
    while (ys_.size() < 2) ys_.push_back(ys_.empty() ? 0 : ys_.back() + 1);

    // A counting sort by node: filling a node advances its start to where the next one starts.
    starts_.assign(4 * ys_.size() + 2, 0);
    BulkVector<std::array<std::uint32_t, 3>> sloping;  // The edge, and its ends in ys_.
    const auto position = [&](std::int32_t y) {
        return static_cast<std::uint32_t>(std::ranges::lower_bound(ys_, y) - ys_.begin());
    };
    for (std::uint32_t i = 0; i < edges.size(); ++i) {
        const auto [from, to] = edges[i];
        if (from.y == to.y) {
            horizontals_.push_back({std::min(from, to), std::max(from.x, to.x), 0, i});
        } else {
            sloping.push_back(
                {i, position(std::min(from.y, to.y)), position(std::max(from.y, to.y))});
            insert(root(), sloping.back()[1], sloping.back()[2],
                   [&](std::size_t id) { ++starts_[id + 2]; });
        }
    }
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    entries_.resize(starts_.back());
    for (const auto& edge : sloping) {
        insert(root(), edge[1], edge[2],
               [&](std::size_t id) { entries_[starts_[id + 1]++].edge = edge[0]; });
    }
    sort_entries(root());
    sort_horizontals();
}

void SegmentTree::sort_entries(Node node) {
    const std::span<Entry> entries =
        std::span(entries_).subspan(starts_[node.id], starts_[node.id + 1] - starts_[node.id]);
    for (Entry& entry : entries) {
        const Edge edge = edges_[entry.edge];
        const Segment segment = Segment::of(edge);
        entry.left = entry.right = {segment.x_at(ys_[node.low]), segment.x_at(ys_[node.high])};
        entry.winding = edge.to.y < edge.from.y ? 1 : -1;
    }
    std::ranges::sort(entries, {}, [](const Entry& entry) {
        return std::pair(entry.left.top + entry.left.bottom, entry.edge);
    });
    // Edges may cross in the slab, so binary searches use these monotone bounds in their place.
    for (std::size_t i = 1; i < entries.size(); ++i) {
        const Entry& before = entries[i - 1];
        entries[i].winding += before.winding;
        Line& right = entries[i].right;
        right = {std::max(right.top, before.right.top),
                 std::max(right.bottom, before.right.bottom)};
        const Line after = entries[entries.size() - i].left;
        Line& left = entries[entries.size() - i - 1].left;
        left = {std::min(left.top, after.top), std::min(left.bottom, after.bottom)};
    }
    if (node.is_leaf()) return;
    sort_entries(node.upper());
    sort_entries(node.lower());
}

void SegmentTree::sort_horizontals() {
    std::ranges::sort(horizontals_, {}, [](const Horizontal& edge) {
        return std::pair(row_order(edge.left), edge.edge);
    });
    for (const Horizontal* before = nullptr; Horizontal & edge : horizontals_) {
        const bool is_same_row = before != nullptr && before->left.y == edge.left.y;
        edge.reach = is_same_row ? std::max(before->reach, edge.right) : edge.right;
        before = &edge;
    }
}

std::span<const SegmentTree::Entry> SegmentTree::entries_of(Node node) const {
    return std::span(entries_).subspan(starts_[node.id], starts_[node.id + 1] - starts_[node.id]);
}

/// The entries that are not wholly to one side of the segment's part in the slab. All entries
/// before them are to its left.
std::span<const SegmentTree::Entry> SegmentTree::entries_near(Node node,
                                                              const Segment& segment) const {
    const std::span<const Entry> entries = entries_of(node);
    if (entries.empty()) return entries;
    const double top = ys_[node.low];
    const double bottom = ys_[node.high];
    const double y0 = std::max(segment.y0, top);
    const double y1 = std::min(segment.y1, bottom);
    const bool is_horizontal = segment.y0 == segment.y1;
    const double x0 = is_horizontal ? segment.x0 : segment.x_at(y0);
    const double x1 = is_horizontal ? segment.x1 : segment.x_at(y1);
    const double share0 = (y0 - top) / (bottom - top);
    const double share1 = (y1 - top) / (bottom - top);
    const auto first = std::ranges::partition_point(entries, [&](const Entry& entry) {
        return entry.right.at(share0) < x0 - slack && entry.right.at(share1) < x1 - slack;
    });
    return {first, std::find_if(first, entries.end(), [&](const Entry& entry) {
                return entry.left.at(share0) > x0 + slack && entry.left.at(share1) > x1 + slack;
            })};
}

/// With `stops_at_own`, it does not go below the nodes that the segment spans.
void SegmentTree::search(Node node, const Segment& segment, bool stops_at_own,
                         const Visit& visit) const {
    if (segment.y1 < ys_[node.low] || segment.y0 > ys_[node.high]) return;
    for (const Entry& entry : entries_near(node, segment)) visit(entry.edge);
    const bool is_own = segment.y0 <= ys_[node.low] && segment.y1 >= ys_[node.high];
    if (node.is_leaf() || (stops_at_own && is_own)) return;
    search(node.upper(), segment, stops_at_own, visit);
    search(node.lower(), segment, stops_at_own, visit);
}

/// Visits the horizontal edges that overlap the one from `left` to `right`.
void SegmentTree::search_row(Point left, std::int32_t right, const Visit& visit) const {
    auto edge = std::ranges::partition_point(horizontals_, [&](const Horizontal& other) {
        return std::pair(other.left.y, other.reach) < row_order(left);
    });
    for (; edge != horizontals_.end() && row_order(edge->left) <= std::pair(left.y, right);
         ++edge) {
        if (edge->right >= left.x) visit(edge->edge);
    }
}

/// Of two edges that meet, one is stored at or above a node that the other spans or ends in. So the
/// other one finds it.
void SegmentTree::for_each_pair(
    const std::function<void(std::uint32_t, std::uint32_t)>& visit) const {
    for (std::uint32_t i = 0; i < edges_.size(); ++i) {
        const Visit with_this = [&](std::uint32_t other) {
            if (other != i) visit(i, other);
        };
        search(root(), Segment::of(edges_[i]), true, with_this);
        const auto [from, to] = edges_[i];
        if (from.y == to.y) search_row(std::min(from, to), std::max(from.x, to.x), with_this);
    }
}

/// An edge that passes through a square crosses one of its diagonals.
void SegmentTree::for_each_near(Point point, double reach, const Visit& visit) const {
    for (const double across : {-reach, reach}) {
        search(root(), {point.x - across, point.y - reach, point.x + across, point.y + reach},
               false, visit);
    }
    const auto rows = static_cast<std::int32_t>(reach);
    for (std::int32_t y = point.y - rows; y <= point.y + rows; ++y) {
        search_row({point.x - rows, y}, point.x + rows, visit);
    }
}

int SegmentTree::cast_ray(Point twice, const Visit& visit) const {
    const Segment start{twice.x / 2.0, twice.y / 2.0, twice.x / 2.0, twice.y / 2.0};
    if (twice.y % 2 == 0) search_row({twice.x >> 1, twice.y / 2}, twice.x >> 1, visit);
    if (start.y0 < ys_.front() || start.y0 >= ys_.back()) return 0;
    int winding = 0;
    for (Node node = root();;
         node = start.y0 < ys_[node.upper().high] ? node.upper() : node.lower()) {
        const std::span<const Entry> near = entries_near(node, start);
        if (near.data() != entries_of(node).data()) winding += (near.data() - 1)->winding;
        for (const Entry& entry : near) visit(entry.edge);
        if (node.is_leaf()) return winding;
    }
}

}  // namespace tilewright::vector
