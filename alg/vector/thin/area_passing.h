// Thinning scattered small polygons so that their area stays: a few of them grow by the area of the
// rest. It is error diffusion along a Hilbert curve, started afresh in each cell.
#pragma once

#include "alg/vector/thin/ring_resizer.h"

namespace tilewright::vector {

/// A small polygon, or a small hole, that touches nothing.
struct Speck {
    std::span<const Point> ring;
    double area;  ///< Negative for a hole.
    std::uint32_t piece;
    std::uint32_t receiver = 0;  ///< Set by pass_area(): the piece that its area went to.
};

struct AreaPassing {
    std::int32_t extent;
    int cell_bits;  ///< No area leaves its cell, of which a tile has at most 2^cell_bits along its
                    ///< side.
    double min_area;
};

/// Adds about one ring to `rings` for each `min_area` of the specks, and at least one for each cell
/// that has a speck. `pieces` gets the piece of each ring. Holes pass area only within their piece.
void pass_area(std::span<Speck> specks, const AreaPassing& settings, RingResizer& resizer,
               Geometry& rings, BulkVector<std::uint32_t>& pieces);

}  // namespace tilewright::vector
