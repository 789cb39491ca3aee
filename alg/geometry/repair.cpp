#include "alg/geometry/repair.h"

namespace tilewright::vector {
namespace {

constexpr double grid_cells = 1 << 28;

/// How many of a hole's points are tried against its shell.
constexpr std::size_t probes = 16;

}  // namespace

Point RingRepair::Grid::snap(Coord coord) const {
    return {static_cast<std::int32_t>((coord.x - box.min_x) * scale),
            static_cast<std::int32_t>((coord.y - box.min_y) * scale)};
}

void RingRepair::repair(SourceShape& shape) {
    repaired_.clear();
    const Shape& rings = shape.paths;
    for (std::size_t shell = 0; shell < rings.size();) {
        std::size_t end = shell + 1;
        outline(rings[shell], false, end < rings.size() && shape.is_hole[end] != 0);
        is_hole_.clear();
        for (; end < rings.size() && shape.is_hole[end] != 0; ++end) {
            is_hole_.push_back(is_inside_outline(rings[end]) ? 1 : 0);
        }
        for (std::size_t ring = shell + 1; ring < end; ++ring) {
            outline(rings[ring], is_hole_[ring - shell - 1] != 0, false);
        }
        shell = end;
    }
    std::swap(shape.paths, repaired_);
}

/// With `has_holes`, it leaves the ring ready for is_inside_outline().
void RingRepair::outline(std::span<const Coord> ring, bool is_hole, bool has_holes) {
    grid_.box = box_of(ring);
    grid_.scale = grid_cells / std::max({grid_.box.width(), grid_.box.height(), 1e-200});
    snapped_.clear();
    for (const Coord coord : ring) add_vertex(snapped_, grid_.snap(coord));
    end_ring(snapped_);

    const std::size_t first = repaired_.size();
    const bool is_plain = !has_holes && !snapped_.empty() && turn_if_plain(snapped_[0]) != 0;
    if (!is_plain) builder_.build(snapped_, FillRule::NonZero, outline_);
    bool reverse = is_hole;
    if (is_plain || builder_.noder().was_simple()) {
        repaired_.add(ring);
        reverse = is_hole == (twice_area<double>(ring) > 0);
    } else {
        add_outline(ring);
    }
    for (std::size_t i = first; reverse && i < repaired_.size(); ++i) {
        std::reverse(repaired_.points.begin() + repaired_.start(i),
                     repaired_.points.begin() + repaired_.ends[i]);
    }
}

/// The points that came from the source get their exact coordinates back, so that they still match
/// those of a neighbour.
void RingRepair::add_outline(std::span<const Coord> ring) {
    BulkVector<std::pair<Point, Coord>> originals;
    originals.reserve(ring.size());
    for (const Coord coord : ring) originals.emplace_back(grid_.snap(coord), coord);
    std::stable_sort(originals.begin(), originals.end(),
                     [](const auto& a, const auto& b) { return a.first < b.first; });
    for (std::size_t i = 0; i < outline_.size(); ++i) {
        for (const Point point : outline_[i]) {
            const auto found =
                std::partition_point(originals.begin(), originals.end(),
                                     [&](const auto& known) { return known.first < point; });
            const Coord on_grid{grid_.box.min_x + point.x / grid_.scale,
                                grid_.box.min_y + point.y / grid_.scale};
            repaired_.points.push_back(
                found != originals.end() && found->first == point ? found->second : on_grid);
        }
        repaired_.end_path();
    }
}

/// Whether any of `ring` is inside the ring that outline() had last.
bool RingRepair::is_inside_outline(std::span<const Coord> ring) {
    // A shell that went round a pole or across the antimeridian may be a whole world away.
    for (const double turns : {0, -1, 1}) {
        for (std::size_t i = 0; i < ring.size(); i += ring.size() / probes + 1) {
            const Coord coord{ring[i].x + turns, ring[i].y};
            if (!grid_.box.contains({coord.x, coord.y, coord.x, coord.y})) continue;
            const Point point = grid_.snap(coord);
            int winding = 0;
            bool on_edge = false;
            builder_.noder().index().cast_ray(
                {2 * point.x, 2 * point.y},
                [&](std::uint32_t /*edge*/, int direction) { winding += direction; },
                [&](std::uint32_t /*edge*/) { on_edge = true; });
            if (winding != 0 || on_edge) return true;
        }
    }
    return false;
}

}  // namespace tilewright::vector
