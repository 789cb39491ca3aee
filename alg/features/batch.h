// Features copied into one flat buffer, which is all the caller's thread does with them.
#pragma once

#include <array>

#include "alg/features/piece.h"
#include "alg/geometry/shape.h"

class OGRGeometry;

namespace tilewright::vector {

/// Sorts any OGR geometry into points, lines and rings. Curves are made straight, and Z and M go.
class Flattener {
  public:
    /// Some of the three are empty. They stay valid until the next call.
    const std::array<SourceShape, 3>& flatten(const OGRGeometry& geometry);

  private:
    void add(const OGRGeometry& geometry);
    SourceShape& shape_of(GeometryType type) { return shapes_[static_cast<std::size_t>(type) - 1]; }

    std::array<SourceShape, 3> shapes_{{{GeometryType::Point, {}, {}},
                                        {GeometryType::Line, {}, {}},
                                        {GeometryType::Polygon, {}, {}}}};
};

void append_to_batch(ByteBuffer& batch, const Piece& head, const SourceShape& shape);

class BatchReader {
  public:
    explicit BatchReader(ByteView batch) : in_(batch) {}

    /// Fills the members below with the next feature, if there is one.
    bool next();

    Piece head;
    ByteView head_record;
    SourceShape shape;

  private:
    RecordReader in_;
};

}  // namespace tilewright::vector
