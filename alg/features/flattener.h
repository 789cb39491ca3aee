// Sorting any geometry into points, lines and rings. Curves are made straight, and Z and M go.
#pragma once

#include <array>

#include "alg/geometry/shape.h"

class OGRGeometry;

namespace tilewright::vector {

class Flattener {
  public:
    /// The points, the lines and the polygons; any may be empty. They stay valid until the next
    /// call.
    using Shapes = std::array<SourceShape, 3>;

    const Shapes& flatten(const OGRGeometry& geometry);

    /// The same as for the geometry that OGR reads from it. If OGR cannot, all are empty.
    const Shapes& flatten_wkb(ByteView wkb);

  private:
    class WkbReader;

    void clear();
    const Shapes& finish();
    void add(const OGRGeometry& geometry);
    bool add(WkbReader& in, std::uint32_t expected_type);
    SourceShape& shape_of(GeometryType type) { return shapes_[static_cast<std::size_t>(type) - 1]; }

    Shapes shapes_{{{GeometryType::Point, {}, {}},
                    {GeometryType::Line, {}, {}},
                    {GeometryType::Polygon, {}, {}}}};
};

}  // namespace tilewright::vector
