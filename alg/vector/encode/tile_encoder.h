// From a tile's pieces to its stored bytes, within the limits on size and features.
#pragma once

#include <variant>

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

/// A tile that the density pass has encoded for good.
struct FinishedTile {
    Block bytes;
};

/// A tile that the density pass has ranked, and that is thinned once its neighbours are known.
struct RankedTile {
    Density cut;   ///< Where it would be cut if it had no neighbours.
    Block record;  ///< From OversizedTile::write().
};

using PreparedTile = std::variant<FinishedTile, RankedTile>;

/// Keeps its memory from tile to tile. One thread at a time may use it.
class TileEncoder {
  public:
    TileEncoder(const Options& options, std::span<const LayerKeys> layers);

    /// The bytes for each tile of the span, with no piece whose density is above `densest`. They
    /// are valid until the next call, and empty if nothing is left.
    ByteView encode(const TileInput& input, Density densest);

    /// The two halves of encoding a tile that has to match its neighbours.
    PreparedTile prepare(const TileInput& input);
    ByteView complete(TileIndex tile, const RankedTile& ranked, const NeighbourCuts& cuts);

    /// Just the cut that prepare() would give, or any_density for a tile that it would finish.
    Density cut_of(const TileInput& input);

    Losses take_losses() { return std::exchange(losses_, {}); }

  private:
    void require_thinning(const char* limit, std::size_t value) const;
    void finish(double tolerance, bool coarse);
    void list_survivors();
    ByteView pack_most();
    bool could_coarsen(double tolerance) const;
    ByteView coarsen(ByteView tile);
    std::optional<ByteView> pack_whole(const TileInput& input, Density densest);
    std::size_t guess_unpacked() const;
    ByteView thin();
    bool stands_alone() const;
    std::size_t estimate();
    Density cut_after(std::size_t fitting) const;

    Contents contents() const { return {pieces_, geometries_}; }
    Room room() const { return {options_.most_features(), options_.most_bytes()}; }
    bool is_interior() const;

    const Options& options_;
    Candidates candidates_;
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
