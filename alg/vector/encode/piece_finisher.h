// The geometry steps that need all the pieces of a tile at once: simplifying polygons together, and
// making them valid.
#pragma once

#include "alg/features/piece.h"
#include "alg/geometry/coverage.h"
#include "alg/geometry/polygon_builder.h"
#include "alg/options/vector_options.h"

namespace tilewright::vector {

struct Finish {
    double tolerance = 0;  ///< In tile units.

    /// The tile is too big at its own tolerance, so lines are simplified again.
    bool is_coarse = false;
    std::int32_t grid = 1;  ///< With is_coarse: how many tile units become one. Not for polygons.

    /// With is_coarse: whether the parts of a feature that are smaller than the tolerance go.
    bool drops_small_parts = false;
};

class PieceFinisher {
  public:
    explicit PieceFinisher(const Options& options) : options_(options) {}

    /// Gives each piece the geometry to store, in `arena`, and removes the polygons that have no
    /// area left.
    void finish(BulkVector<Piece>& pieces, const Finish& how, Arena& arena);

  private:
    void drop_small_rings(double tolerance);
    void coarsen_points(const Finish& how);
    void coarsen_lines(const Finish& how);

    const Options& options_;
    CoverageSimplifier coverage_;
    PolygonBuilder builder_;
    Simplifier simplifier_;
    Geometry in_;
    Geometry out_;
    std::vector<Piece*> polygons_;
};

}  // namespace tilewright::vector
