// From a tile's pieces to its stored bytes, within the limits on size and features.
#pragma once

#include "alg/vector/encode/tile_fitter.h"

namespace tilewright::vector {

/// What the planning pass learns of a tile that may be over a limit.
struct TileMeasure {
    bool is_oversized = false;
    std::vector<Need>
        needs;  ///< For each class, even if it needs nothing. Empty if the tile fits whole.
    std::uint64_t dropped = 0;  ///< About how many of its pieces do not fit.

    /// The tile at the levels of `needs`, and what that loses. Null if it was not worth making.
    Block bytes;
    Losses losses;
};

/// Keeps its memory from tile to tile. One thread at a time may use it.
class TileEncoder {
  public:
    explicit TileEncoder(const Tiling& tiling);

    /// The bytes for each tile of the span, at the plan's levels or, if that is not enough, at
    /// higher ones. They are valid until the next call, and empty if nothing is left. Throws a
    /// UsageError if THINNING=NONE keeps the tile from fitting.
    ByteView encode(const TileInput& input);

    /// The plan must be empty.
    TileMeasure measure(const TileInput& input);

    Losses take_losses() {
        packer_.take_text_fields(losses_.text_fields);
        return std::exchange(losses_, {});
    }

  private:
    bool read_whole(const TileInput& input);
    std::optional<ByteView> pack_whole(const TileInput& input);

    const Tiling& tiling_;
    PieceFinisher finisher_;
    TilePacker packer_;
    Losses losses_;
    BulkVector<Piece> pieces_;
    Arena arena_;
};

}  // namespace tilewright::vector
