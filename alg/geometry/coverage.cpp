#include "alg/geometry/coverage.h"

#include <bit>

namespace tilewright::vector {
namespace {

constexpr std::uint32_t free_slot = UINT32_MAX;

/// The next tolerance to try where simplifying did harm: half, and finally 0.
double finer(double tolerance) {
    return tolerance > 1 ? tolerance / 2 : 0;
}

}  // namespace

void CoverageSimplifier::clear() {
    rings_.clear();
    feature_ends_.clear();
    vertices_.clear();
}

void CoverageSimplifier::add(const Geometry& rings) {
    rings_.add_all(rings);
    feature_ends_.push_back(rings_.size());
}

void CoverageSimplifier::find_vertices(std::int32_t low, std::int32_t high) {
    const int bits = static_cast<int>(std::bit_width(2 * rings_.points.size()));
    table_.assign(std::size_t{1} << bits, free_slot);
    vertex_numbers_.clear();
    for (std::size_t ring = 0; ring < rings_.size(); ++ring) {
        const std::span<const Point> points = rings_[ring];
        for (std::size_t i = 0; i < points.size(); ++i) {
            const Point point = points[i];
            const std::pair<Point, Point> neighbours =
                std::minmax(points[i > 0 ? i - 1 : points.size() - 1],
                            points[i + 1 < points.size() ? i + 1 : 0]);
            std::size_t slot =
                std::bit_cast<std::uint64_t>(point) * 0x9E3779B97F4A7C15U >> (64 - bits);
            while (table_[slot] != free_slot && vertices_[table_[slot]].point != point) {
                slot = (slot + 1) & (table_.size() - 1);
            }
            if (table_[slot] == free_slot) {
                table_[slot] = static_cast<std::uint32_t>(vertices_.size());
                vertices_.push_back({point, neighbours});
            }
            Vertex& vertex = vertices_[vertex_numbers_.emplace_back(table_[slot])];
            if (vertex.neighbours != neighbours || point.x == low || point.x == high ||
                point.y == low || point.y == high) {
                vertex.pinned = vertex.kept = true;
            }
        }
    }
}

void CoverageSimplifier::simplify(double tolerance, std::int32_t low, std::int32_t high) {
    if (tolerance <= 0 || rings_.empty()) return;
    find_vertices(low, high);
    for (std::size_t ring = 0; ring < rings_.size(); ++ring) simplify_ring(ring, tolerance);
    for (std::size_t ring = 0; ring < rings_.size(); ++ring) keep_area(ring, tolerance);

    // Where simplifying made a polygon cross itself, its neighbours overlap. Put points back there
    // until nothing crosses.
    checked_sizes_.assign(size(), 0);
    for (bool changed = size() > 1; changed;) {
        tolerance = finer(tolerance);
        changed = false;
        for (std::size_t feature = 0; feature < size(); ++feature) {
            changed |= undo_crossings(feature, tolerance);
        }
    }
}

/// Marks the vertices that Douglas-Peucker keeps between two positions of a ring, going forward.
/// Equal positions mean the whole ring.
void CoverageSimplifier::refine(std::size_t ring, std::uint32_t from, std::uint32_t to,
                                double tolerance) {
    const std::uint32_t start = rings_.start(ring);
    const std::uint32_t end = rings_.ends[ring];
    std::span<const Point> path =
        std::span(rings_.points).subspan(from, (from < to ? to + 1 : end) - from);
    if (to <= from) {
        stretch_.assign(path.begin(), path.end());
        stretch_.insert(stretch_.end(), rings_.points.begin() + start,
                        rings_.points.begin() + to + 1);
        path = stretch_;
    }
    const auto vertex_at = [&](std::size_t offset) -> Vertex& {
        const auto point = static_cast<std::uint32_t>(from + offset);
        return vertex_of(point < end ? point : point - (end - start));
    };
    if (path.size() < 3) return;
    simplifier_.select(path, tolerance, [&](std::size_t offset) { vertex_at(offset).kept = true; });
    // The neighbouring ring may walk this border in either direction, so mark both ends as done.
    vertex_at(1).decided = vertex_at(path.size() - 2).decided = true;
}

void CoverageSimplifier::simplify_ring(std::size_t ring, double tolerance) {
    const std::uint32_t start = rings_.start(ring);
    const std::uint32_t end = rings_.ends[ring];
    anchors_.clear();
    for (std::uint32_t point = start; point < end; ++point) {
        if (vertex_of(point).pinned) anchors_.push_back(point);
    }
    if (anchors_.empty()) {
        // A ring with no junction starts at its least point, so that an enclave and the hole round
        // it are simplified alike.
        const auto least =
            std::min_element(rings_.points.begin() + start, rings_.points.begin() + end);
        vertex_of(anchors_.emplace_back(least - rings_.points.begin())).kept = true;
    }
    for (std::uint32_t from = anchors_.back(); const std::uint32_t to : anchors_) {
        if (!vertex_of(from + 1 < end ? from + 1 : start).decided) {
            refine(ring, from, to, tolerance);
        }
        from = to;
    }
}

/// Adds the positions of a ring's points that are kept. Which those are cannot be predicted, so
/// each is written and then may be overwritten.
void CoverageSimplifier::add_kept(std::size_t ring, BulkVector<std::uint32_t>& positions) {
    std::size_t count = positions.size();
    positions.resize(count + rings_[ring].size());
    const bool keeps_all = vertices_.empty();
    for (std::uint32_t point = rings_.start(ring), end = rings_.ends[ring]; point < end; ++point) {
        positions[count] = point;
        count += keeps_all || vertex_of(point).kept ? 1 : 0;
    }
    positions.resize(count);
}

/// Lowers the tolerance for a ring until it keeps its area to within a third. Small or thin rings
/// would otherwise collapse.
void CoverageSimplifier::keep_area(std::size_t ring, double tolerance) {
    const auto area = twice_area<double>(rings_[ring]);
    while (tolerance > 0) {
        anchors_.clear();
        add_kept(ring, anchors_);
        stretch_.resize(anchors_.size());
        std::ranges::transform(anchors_, stretch_.begin(),
                               [&](std::uint32_t point) { return rings_.points[point]; });
        if (std::abs(twice_area<double, Point>(stretch_) - area) <= std::abs(area) / 3) return;
        tolerance = finer(tolerance);
        for (std::uint32_t from = anchors_.back(); const std::uint32_t to : anchors_) {
            refine(ring, std::exchange(from, to), to, tolerance);
        }
    }
}

void CoverageSimplifier::get(std::size_t feature, Geometry& out) {
    out.clear();
    origins_.clear();
    for (std::size_t ring = first_ring_of(feature); ring < feature_ends_[feature]; ++ring) {
        const std::size_t first = origins_.size();
        add_kept(ring, origins_);
        out.points.resize(origins_.size());
        std::size_t end = first;
        for (const std::uint32_t origin : std::span(origins_).subspan(first)) {
            const Point point = rings_.points[origin];
            if (end > first && out.points[end - 1] == point) continue;
            out.points[end] = point;
            origins_[end++] = origin;
        }
        out.points.resize(end);
        end_ring(out);
        origins_.resize(out.points.size());
    }
}

/// Refines the simplified edges of a feature that cross each other. Returns whether it found any.
bool CoverageSimplifier::undo_crossings(std::size_t feature, double tolerance) {
    get(feature, collected_);
    const std::size_t size = collected_.points.size();
    const std::uint32_t all =
        rings_.start(feature_ends_[feature]) - rings_.start(first_ring_of(feature));
    if (size == all || size == checked_sizes_[feature]) return false;

    if (collected_.size() == 1 && turn_if_plain(collected_[0]) != 0) {
        checked_sizes_[feature] = size;
        return false;
    }

    bool crossed = false;
    index_.build(collected_);
    index_.for_each_pair([&](std::uint32_t a, std::uint32_t b) {
        if (!cross(index_.edge(a), index_.edge(b))) return;
        crossed = true;
        for (const std::uint32_t edge : {a, b}) {
            const auto ring =
                std::upper_bound(rings_.ends.begin(), rings_.ends.end(), origins_[edge]) -
                rings_.ends.begin();
            refine(ring, origins_[edge], origins_[index_.next(edge)], tolerance);
        }
    });
    // At tolerance 0, a crossing that remains was made by rounding to the grid, and PolygonBuilder
    // repairs it.
    if (!crossed || tolerance == 0) checked_sizes_[feature] = size;
    return crossed;
}

}  // namespace tilewright::vector
