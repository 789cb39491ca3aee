#include "alg/geometry/clip.h"

namespace tilewright::vector {
namespace {

/// The side of a line where `along` is at least (or at most) `limit`.
template <double Coord::*along, double Coord::*across, bool at_least>
struct HalfPlane {
    double limit;

    bool holds(Coord point) const {
        return at_least ? point.*along >= limit : point.*along <= limit;
    }

    /// Interpolates from the inner point, so that two polygons that run opposite ways along a
    /// shared edge get the same crossing.
    Coord crossing(Coord inner, Coord outer) const {
        Coord point;
        point.*along = limit;
        point.*across =
            inner.*across + (outer.*across - inner.*across) *
                                ((limit - inner.*along) / (outer.*along - inner.*along));
        return point;
    }

    void cut(std::span<const Coord> path, GeometryType type, Shape& out) const {
        const bool is_ring = type == GeometryType::Polygon;
        const auto least = static_cast<std::size_t>(type);
        bool inside = holds(is_ring ? path.back() : path.front());
        for (auto at = path.begin(); at != path.end(); inside = !inside) {
            const auto change =
                std::find_if(at, path.end(), [&](Coord point) { return holds(point) != inside; });
            if (inside) out.points.insert(out.points.end(), at, change);
            at = change;
            if (at == path.end() || type == GeometryType::Point) continue;
            const Coord before = at == path.begin() ? path.back() : at[-1];
            out.points.push_back(inside ? crossing(before, *at) : crossing(*at, before));
            if (inside && !is_ring) out.end_path(least);
        }
        out.end_path(least);
    }

    static void cut_all(const Shape& shape, GeometryType type, double limit, Shape& out) {
        out.clear();
        for (std::size_t i = 0; i < shape.size(); ++i) HalfPlane{limit}.cut(shape[i], type, out);
    }
};

}  // namespace

void Clipper::clip(const Shape& shape, GeometryType type, const Box& shape_box, const Box& box,
                   Shape& out) {
    const Shape* from = &shape;
    const auto cut = [&](bool needed, auto cut_all, double limit) {
        if (!needed) return;
        cut_all(*from, type, limit, scratch_);
        std::swap(scratch_, out);
        from = &out;
    };
    cut(shape_box.min_x < box.min_x, HalfPlane<&Coord::x, &Coord::y, true>::cut_all, box.min_x);
    cut(shape_box.max_x > box.max_x, HalfPlane<&Coord::x, &Coord::y, false>::cut_all, box.max_x);
    cut(shape_box.min_y < box.min_y, HalfPlane<&Coord::y, &Coord::x, true>::cut_all, box.min_y);
    cut(shape_box.max_y > box.max_y, HalfPlane<&Coord::y, &Coord::x, false>::cut_all, box.max_y);
    if (from == &shape) out = shape;
}

bool follows_border(const Shape& rings, const Box& box) {
    for (std::size_t i = 0; i < rings.size(); ++i) {
        Coord from = rings[i].back();
        for (const Coord to : rings[i]) {
            const bool upright = from.x == to.x && (to.x == box.min_x || to.x == box.max_x);
            const bool level = from.y == to.y && (to.y == box.min_y || to.y == box.max_y);
            if (!upright && !level) return false;
            from = to;
        }
    }
    return true;
}

}  // namespace tilewright::vector
