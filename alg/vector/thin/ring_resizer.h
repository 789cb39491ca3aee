// Redrawing a ring that shares no edge with another: simpler, on a coarser grid, and with a given
// area.
#pragma once

#include "alg/common/projection.h"
#include "alg/geometry/edge.h"
#include "alg/geometry/simplify.h"

namespace tilewright::vector {

/// The mean of the vertices.
Coord centre_of(std::span<const Point> ring);

/// Lengths and areas are in tile units, and the rings that it adds are in units of the grid.
class RingResizer {
  public:
    /// Nothing is drawn outside `low` and `high` on either axis.
    RingResizer(double tolerance, std::int32_t grid, std::int32_t low, std::int32_t high)
        : tolerance_(tolerance), grid_(grid), low_(low), high_(high) {}

    /// Simplifying cuts corners, and so takes area from a small ring. This scales the ring to get
    /// its area back, as far as that moves no point by more than the tolerance.
    void simplify(std::span<const Point> ring, Geometry& out);

    /// Scales the ring to about `area`, centred on `centre`, and returns the area that it got. A
    /// long thin ring stays where it is, and is widened instead. The ring keeps its direction.
    double resize(std::span<const Point> ring, double area, Coord centre, Geometry& out);

    std::int32_t grid() const { return grid_; }

  private:
    double outline(std::span<const Point> ring, double tolerance);
    double radius(Coord centre) const;
    void prepare_to_widen(double area);
    double draw(Coord from, Coord to, double scale);
    double fit(Coord from, Coord to, double scale, double most_scale, double area, bool is_hole,
               Geometry& out);

    double tolerance_;
    std::int32_t grid_;
    std::int32_t low_;
    std::int32_t high_;
    Simplifier simplifier_;
    Geometry outline_;
    std::vector<Coord> widening_;  ///< If not empty, how far each point moves to double the area.
    Geometry trial_;
    Geometry best_;
};

}  // namespace tilewright::vector
