// From a tile's pieces to its stored bytes, within the limits on size and features.
#pragma once

#include "alg/vector/encode/piece_finisher.h"
#include "alg/vector/encode/tile_packer.h"
#include "alg/vector/thin/border_blend.h"
#include "alg/vector/thin/candidates.h"

namespace tilewright::vector {

/// What the limits cost, by zoom.
struct Losses {
    std::array<std::uint64_t, highest_zoom + 1> dropped_pieces{};
    std::array<std::uint64_t, highest_zoom + 1> coarsened_tiles{};

    void add(const Losses& other);
};

/// A tile as it comes out alone.
struct Draft {
    Level cut = every_level;

    /// With no cut, the finished tile. Otherwise all that it takes to thin the tile again.
    Block bytes;
};

/// Keeps its memory from tile to tile. One thread at a time may use it.
class TileEncoder {
  public:
    TileEncoder(const Options& options, std::span<const LayerKeys> layers);

    /// The bytes for each tile of the span, with no piece above the level `deepest`. They are valid
    /// until the next call, and empty if nothing is left.
    ByteView encode(const TileInput& input, Level deepest);

    /// The two halves of encoding a tile that has to match its neighbours.
    Draft draft(const TileInput& input);
    ByteView complete(TileIndex tile, ByteView draft, const Surroundings& surroundings);

    /// Just the cut that draft() would give.
    Level cut_of(const TileInput& input);

    Losses take_losses() { return std::exchange(losses_, {}); }

  private:
    void require_thinning(const char* limit, std::size_t value) const;
    void finish(double tolerance, bool coarse);
    void list_survivors();
    ByteView pack_most();
    bool could_coarsen(double tolerance) const;
    ByteView coarsen(ByteView tile);
    std::optional<ByteView> pack_whole(const TileInput& input, Level deepest);
    std::size_t guess_unpacked() const;
    ByteView thin();
    bool stands_alone() const;
    std::size_t estimate();
    Level cut_after(std::size_t fitting) const;

    Contents contents() const { return {pieces_, geometries_}; }
    Room room() const { return {options_.most_features(), options_.most_bytes()}; }
    bool is_interior() const;

    const Options& options_;
    Shortlist shortlist_;
    PieceFinisher finisher_;
    TilePacker packer_;
    Losses losses_;

    TileSpan span_;
    int zoom_ = 0;
    std::span<const Piece> pieces_;
    std::span<const ByteView> geometries_;
    std::vector<Rank> order_;  ///< The ranked pieces that have geometry left.
    std::size_t guess_ = 0;    ///< How many of those fit.
    bool guess_is_near_ = false;
    Fit thinned_;
};

}  // namespace tilewright::vector
