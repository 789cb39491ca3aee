// A batch: features serialised into one buffer. The calling thread only fills batches, and workers
// do the rest.
#pragma once

#include <array>

#include "alg/features/piece.h"
#include "alg/geometry/shape.h"

class OGRGeometry;

namespace tilewright::vector {

/// Sorts any OGR geometry into points, lines and rings. Curves are made straight, and Z and M go.
class Flattener {
  public:
    /// The points, the lines and the polygons; any may be empty. They stay valid until the next
    /// call.
    const std::array<SourceShape, 3>& flatten(const OGRGeometry& geometry);

  private:
    void add(const OGRGeometry& geometry);
    SourceShape& shape_of(GeometryType type) { return shapes_[static_cast<std::size_t>(type) - 1]; }

    std::array<SourceShape, 3> shapes_{{{GeometryType::Point, {}, {}},
                                        {GeometryType::Line, {}, {}},
                                        {GeometryType::Polygon, {}, {}}}};
};

/// A batch is handed to a worker once it has this many bytes.
inline constexpr std::size_t batch_size = 1 << 18;

/// `zooms` are the feature's own limits, on top of its layer's.
void append_to_batch(ByteBuffer& batch, const Piece& head, ZoomRange zooms,
                     const SourceShape& shape);

class BatchReader {
  public:
    explicit BatchReader(ByteView batch) : in_(batch) {}

    /// Fills the members below with the next feature, if there is one.
    bool next();

    Piece head;
    ByteView head_record;
    ZoomRange zooms;
    SourceShape shape;

  private:
    RecordReader in_;
};

}  // namespace tilewright::vector
