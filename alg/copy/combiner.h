// Making the one tile of an output from what its inputs have there.
#pragma once

#include "alg/copy/join.h"
#include "frmts/archive/survey.h"
#include "frmts/image/codec.h"
#include "frmts/tileset/cursor_merge.h"

namespace tilewright::copy {

struct Input {
    TileReader* reader;
    Survey survey;
};

/// Not thread-safe: give each thread its own.
class Combiner {
  public:
    /// A Version's source is a position in `inputs`.
    Combiner(std::span<const Input> inputs, Compression compression, const ImageOptions& image);

    /// Joins vector layers, or lays each image over those before it. A single version is only
    /// compressed anew. Valid until the next call.
    ByteView combine(TileId tile, std::span<const Version> versions);

  private:
    std::span<const Input> inputs_;
    ImageOptions image_;
    Compressor compressor_;
    TileJoiner joiner_;
    Bytes result_;
};

}  // namespace tilewright::copy
