// From finished pieces to the compressed bytes of a tile.
#pragma once

#include <unordered_map>

#include "alg/features/piece.h"
#include "alg/vector/thin/tile_layer.h"
#include "frmts/port/hash.h"
#include "frmts/vectortile/builder.h"

namespace tilewright::vector {

/// Views that it returns are valid until its next call, and empty for a tile with nothing in it.
class TilePacker {
  public:
    TilePacker(const Options& options, std::span<const TileLayer> layers);

    /// Adds pieces in tile order, from layers after any that were added before. Their geometry is
    /// in steps of `grid` tile units, and the layer's extent says so.
    void add(std::span<const Piece> pieces, std::int32_t grid = 1);

    /// Gives the tile, and starts the next.
    ByteView take();

    /// The same for a tile that lies inside polygons: many are equal, and are compressed once.
    ByteView take_repeated();

    /// Adds the fields that were written as text since the last call.
    void take_text_fields(mlt::TextFields& fields) { fields.merge(builder_->take_text_fields()); }

  private:
    std::int32_t extent_;
    std::size_t most_bytes_;
    std::span<const TileLayer> layers_;
    std::unique_ptr<VectorTileBuilder> builder_;
    bool is_taken_ = false;
    Compressor compressor_;
    std::unordered_map<Digest, Bytes, Digest::Hash> repeated_;
};

}  // namespace tilewright::vector
