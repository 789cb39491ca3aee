// An area of the map, and the tiles that it reaches.
#pragma once

#include <string>

#include "alg/geometry/shape.h"
#include "frmts/tileset/hilbert.h"

namespace tilewright::copy {

class Region {
  public:
    /// The bounds may cross the antimeridian.
    explicit Region(const Bounds& bounds);

    /// All polygons of all layers of a vector file. Throws a UsageError if it has none.
    explicit Region(const std::string& path);

    /// Keeps the part within `bounds`.
    void clip(const Bounds& bounds);

    Box box() const { return box_of(rings_.points).intersection(Box::world()); }

    /// The tiles that share some area with the region, ascending.
    std::vector<TileSpan> spans(ZoomRange zooms) const;

  private:
    void add(const vector::Shape& rings);

    vector::Shape rings_;
};

}  // namespace tilewright::copy
