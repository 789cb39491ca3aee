// A batch: features serialised into one buffer. The calling thread only fills batches, and workers
// do the rest.
#pragma once

#include "alg/features/piece.h"
#include "alg/geometry/shape.h"

namespace tilewright::vector {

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
