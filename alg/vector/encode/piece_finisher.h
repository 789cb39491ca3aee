// The geometry steps that need all the pieces of a tile at once: simplifying polygons together, and
// making them valid.
#pragma once

#include "alg/features/piece.h"
#include "alg/geometry/coverage.h"
#include "alg/geometry/polygon_builder.h"
#include "alg/options/vector_options.h"

namespace tilewright::vector {

class PieceFinisher {
  public:
    explicit PieceFinisher(const Options& options);

    /// Gives the geometry to store for each piece: polygons simplified together and made valid, and
    /// nothing for one that has no area left. It stays valid until the next call.
    ///
    /// With `coarse`, the tile is too big at its own tolerance. Then lines are simplified again,
    /// and parts of a feature that are smaller than the tolerance go.
    std::span<const ByteView> finish(std::span<const Piece> pieces, double tolerance, bool coarse);

  private:
    void drop_small_rings(double tolerance);
    void coarsen(mvt::GeometryType type, double tolerance);
    void store(std::size_t piece, mvt::GeometryType type, const Geometry& geometry);

    struct Stored {
        std::size_t piece;
        std::size_t end;
    };

    const Options& options_;
    Bytes whole_tile_;
    CoverageSimplifier coverage_;
    PolygonBuilder builder_;
    Simplifier simplifier_;
    Geometry in_;
    Geometry out_;
    std::vector<std::size_t> polygons_;
    ByteBuffer encoded_;
    std::vector<Stored> stored_;
    std::vector<ByteView> geometries_;
};

}  // namespace tilewright::vector
