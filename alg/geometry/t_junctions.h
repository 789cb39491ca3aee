// Mending a coverage in which a corner of one polygon lies on an edge of its neighbour, where that
// has no vertex. Parcels and blocks are often drawn so.
#pragma once

#include "alg/geometry/half_edges.h"

namespace tilewright::vector {

/// Adds each such corner to the edge, if it is within a unit of it, so that the two share their
/// border. Only rings that already share some edge take part. `edges` must have been built for
/// `rings`. Returns whether `rings` changed.
bool mend_t_junctions(Geometry& rings, const HalfEdges& edges);

}  // namespace tilewright::vector
