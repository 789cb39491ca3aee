#include "alg/geometry/noder.h"

#include <cmath>
#include <unordered_set>

#include "alg/geometry/half_edges.h"
#include "frmts/port/error.h"
#include "frmts/port/hash.h"

namespace tilewright::vector {
namespace {

/// Iterated noding moves only the edges that cross, and nearly always ends in two or three rounds.
/// Snap rounding moves more edges, but is sure to end.
constexpr int rounds_before_snapping = 6;
constexpr int most_rounds = 4 * rounds_before_snapping;

/// For limit_work(): a pair of edges that meet costs about this many pairs that do not.
constexpr std::int64_t cost_of_a_meeting = 200;

/// The nearest grid point to where two edges cross, with halves rounded up.
Point crossing_of(Edge a, Edge b) {
    const std::int64_t before = std::abs(side(b.from, b.to, a.from));
    const std::int64_t whole = before + std::abs(side(b.from, b.to, a.to));
    const auto between = [&](std::int32_t from, std::int32_t to) {
        // Measured from the lower end, so that the division has nothing negative to round.
        const std::int64_t share = from < to ? before : whole - before;
        return std::min(from, to) + rounded_share(std::abs(to - from), share, whole);
    };
    return {between(a.from.x, a.to.x), between(a.from.y, a.to.y)};
}

bool in_box(Edge edge, Point point) {
    return point.x >= std::min(edge.from.x, edge.to.x) &&
           point.x <= std::max(edge.from.x, edge.to.x) &&
           point.y >= std::min(edge.from.y, edge.to.y) &&
           point.y <= std::max(edge.from.y, edge.to.y);
}

/// Whether the edge passes through the hot pixel at `point`: the unit square that rounds to it.
bool passes_cell(Edge edge, Point point) {
    const std::int64_t dx = edge.to.x - edge.from.x;
    const std::int64_t dy = edge.to.y - edge.from.y;
    const std::int64_t offset = 2 * side(edge.from, edge.to, point);
    // Of a cell's four corners, only the top left one is its own.
    const bool through_own_corner = dx * dy < 0 && offset == dx - dy;
    return in_box(edge, point) &&
           (std::abs(offset) < std::abs(dx) + std::abs(dy) || through_own_corner);
}

}  // namespace

std::int32_t rounded_share(std::int32_t length, std::int64_t part, std::int64_t whole) {
    // The product may not fit 64 bits. But an estimate is off by at most one, and what is left over
    // after it does fit, so arithmetic modulo 2^64 gives that exactly.
    const auto estimate = static_cast<std::int32_t>(
        std::lround(static_cast<double>(part) / static_cast<double>(whole) * length));
    const auto rest = static_cast<std::int64_t>(static_cast<std::uint64_t>(part) * length -
                                                static_cast<std::uint64_t>(whole) * estimate);
    return estimate + (2 * rest >= whole ? 1 : 0) - (2 * rest < -whole ? 1 : 0);
}

void Noder::node(const Geometry& rings) {
    rings_ = rings;
    was_simple_ = true;
    std::size_t most_crossings = 8 + rings.points.size();
    for (int round = 1; round <= most_rounds; ++round) {
        find_meetings();
        // Among nearly coincident edges, each crossing that is rounded makes several new ones.
        const bool is_diverging = crossings_.size() > most_crossings;
        if (is_diverging || (!crossings_.empty() && round % rounds_before_snapping == 0)) {
            snap_round();
        }
        most_crossings = 8 + crossings_.size() / 2;
        if (!splits_.empty()) apply_splits();
        // A split at a touching vertex bends nothing, and needs no second look.
        if (crossings_.empty()) return;
    }
    throw Error("a polygon could not be untangled; please report this, with the data");
}

void Noder::find_meetings() {
    const auto start = [this] {
        index_.build(rings_);
        is_node_.assign(rings_.points.size(), 0);
        splits_.clear();
        crossings_.clear();
    };
    const auto visit = [this](std::uint32_t a, std::uint32_t b) { meet(a, b); };
    start();
    if (index_.sweep_pairs(visit)) return;
    drop_repeated_shells();
    cancel_opposite_edges();
    start();
    index_.for_each_pair(visit);
}

/// Where there are no holes, a second copy of a ring changes nothing about what is inside.
void Noder::drop_repeated_shells() {
    std::unordered_set<Digest, Digest::Hash> seen;
    scratch_.clear();
    for (std::size_t i = 0; i < rings_.size(); ++i) {
        const std::span<const Point> ring = rings_[i];
        if (twice_area<double>(ring) < 0) return;
        if (seen.insert(digest(bytes_of(ring))).second) {
            scratch_.add(ring);
        }
    }
    was_simple_ &= scratch_.size() == rings_.size();
    std::swap(rings_, scratch_);
}

/// Rounding can lay thousands of edges on one another. A pair that run opposite ways change no
/// winding number, so they need not be compared with the rest.
void Noder::cancel_opposite_edges() {
    HalfEdges edges;
    edges.build(rings_);
    edges.start_dissolving([](std::uint32_t /*edge*/, std::uint32_t /*twin*/) { return true; });
    scratch_.clear();
    for (std::size_t ring = 0; ring < rings_.size(); ++ring) edges.dissolve(ring, scratch_);
    was_simple_ &= scratch_.points.size() == rings_.points.size();
    std::swap(rings_, scratch_);
}

void Noder::meet(std::uint32_t a, std::uint32_t b) {
    if (--pairs_left_ < 0) {
        throw FormatError(
            "its polygons are too tangled to clip within the limit; CLIP=NO reads them as they "
            "are");
    }
    const Edge first = index_.edge(a);
    const Edge second = index_.edge(b);
    const std::int64_t b_from = side(first.from, first.to, second.from);
    const std::int64_t b_to = side(first.from, first.to, second.to);
    if ((b_from > 0 && b_to > 0) || (b_from < 0 && b_to < 0)) return;
    const std::int64_t a_from = side(second.from, second.to, first.from);
    const std::int64_t a_to = side(second.from, second.to, first.to);
    if ((a_from > 0 && a_to > 0) || (a_from < 0 && a_to < 0)) return;

    was_simple_ = false;
    pairs_left_ -= cost_of_a_meeting;
    if (b_from == 0) touch(a, b);
    if (b_to == 0) touch(a, index_.next(b));
    if (a_from == 0) touch(b, a);
    if (a_to == 0) touch(b, index_.next(a));
    if (b_from == 0 || b_to == 0 || a_from == 0 || a_to == 0) return;
    const Point crossing = crossings_.emplace_back(crossing_of(first, second));
    split(a, crossing);
    split(b, crossing);
}

/// The vertex is on the line through the edge.
void Noder::touch(std::uint32_t edge, std::uint32_t vertex) {
    const Point point = rings_.points[vertex];
    if (vertex == edge || vertex == index_.next(edge) || !in_box(index_.edge(edge), point)) return;
    is_node_[vertex] = 1;
    split(edge, point);
}

void Noder::split(std::uint32_t edge, Point point) {
    const auto [from, to] = index_.edge(edge);
    if (point == from || point == to) return;
    splits_.push_back(EdgeSplit::of(edge, {from, to}, point));
}

/// Snap rounding: every vertex and crossing makes a hot pixel, and each edge is split at the hot
/// pixels that it passes through.
void Noder::snap_round() {
    BulkVector<Point> hot = crossings_;
    hot.insert(hot.end(), rings_.points.begin(), rings_.points.end());
    std::sort(hot.begin(), hot.end());
    hot.erase(std::unique(hot.begin(), hot.end()), hot.end());
    for (const Point pixel : hot) {
        index_.for_each_near(pixel, [&](std::uint32_t edge) {
            if (passes_cell(index_.edge(edge), pixel)) split(edge, pixel);
        });
    }
}

void Noder::apply_splits() {
    scratch_nodes_.clear();
    split_edges(rings_, splits_, scratch_, [&](std::optional<std::uint32_t> origin) {
        scratch_nodes_.push_back(origin ? is_node_[*origin] : 1);
    });
    std::swap(rings_, scratch_);
    std::swap(is_node_, scratch_nodes_);
}

}  // namespace tilewright::vector
