// How far one class of features is generalised, in terms that mean the same in every tile of a
// zoom.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include "alg/options/vector_options.h"
#include "frmts/mvt/geometry.h"

namespace tilewright::vector {

/// The features that are thinned together: those of one layer and, for THINNING=AUTO, of one type.
struct ClassId {
    std::uint32_t layer;
    mvt::GeometryType type;  ///< Unknown for all types.

    auto operator<=>(const ClassId&) const = default;
};

/// A feature's place in the order of thinning. The lowest is kept longest.
struct Key {
    static constexpr double last = std::numeric_limits<double>::infinity();

    double demotion = last;  ///< The negative of its priority.
    double value = last;     ///< With AUTO, about this share of the class has a lower one.

    bool operator==(const Key&) const = default;
    bool operator<(const Key& other) const {
        return demotion != other.demotion ? demotion < other.demotion : value < other.value;
    }

    /// The same as 1 or 0, without a branch.
    int count_if_below(const Key& other) const {
        const auto is_ahead = static_cast<int>(demotion < other.demotion);
        const auto is_not_behind = static_cast<int>(demotion <= other.demotion);
        return is_ahead | (is_not_behind & static_cast<int>(value < other.value));
    }
};

struct Level {
    /// The detail at which the tolerance is one screen pixel. It doubles with every two steps.
    static constexpr int pixel_detail = 10;

    int detail = 0;       ///< 0 gives up none.
    Key cut = {};         ///< Features from this key on are dropped.
    double min_area = 0;  ///< In square tile units. Smaller polygons merge into others.

    bool drops() const { return cut != Key() || min_area > 0; }
    bool is_whole() const { return detail == 0 && !drops(); }

    /// The level that gives up all that either does.
    Level with(const Level& other) const {
        return {std::max(detail, other.detail), std::min(cut, other.cut),
                std::max(min_area, other.min_area)};
    }

    /// In tile units.
    double tolerance(const Options& options) const {
        if (detail == 0) return 0;
        return std::ldexp(options.pixel() * (detail % 2 == 0 ? 1 : 1.4),
                          detail / 2 - pixel_detail / 2);
    }

    /// How many tile units may become one: a power of two that divides the extent, and is at most
    /// `most`, half the tolerance and half a pixel.
    std::int32_t grid(const Options& options, double most) const {
        most = std::min({most, tolerance(options) / 2, options.pixel() / 2});
        std::int32_t step = 1;
        while (2 * step <= most && options.extent % (2 * step) == 0) step *= 2;
        return step;
    }

    bool operator==(const Level&) const = default;
};

/// Rounds a point to a grid that is `step` times as coarse, in that grid's units. Halves go to the
/// even side, so that shapes do not drift.
inline mvt::Point on_grid(mvt::Point point, std::int32_t step) {
    if (step == 1) return point;
    const int shift = std::countr_zero(static_cast<unsigned>(step));
    const auto round = [&](std::int32_t value) {
        return (value + step / 2 - 1 + (value >> shift & 1)) >> shift;
    };
    return {round(point.x), round(point.y)};
}

/// Replaces `out` with rings that are rounded in that way.
inline void rings_on_grid(const mvt::Geometry& rings, std::int32_t step, mvt::Geometry& out) {
    out.clear();
    for (std::size_t ring = 0; ring < rings.size(); ++ring) {
        for (const mvt::Point point : rings[ring]) add_vertex(out, on_grid(point, step));
        end_ring(out);
    }
}

}  // namespace tilewright::vector
