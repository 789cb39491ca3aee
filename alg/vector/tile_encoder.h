// From a tile's pieces to its stored bytes, within the limits on size and features.
#pragma once

#include "alg/vector/feather.h"
#include "alg/vector/piece_finisher.h"
#include "alg/vector/run.h"
#include "alg/vector/tile_packer.h"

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

    /// The bytes for each tile of `span`, with no piece above the level `deepest`. They are valid
    /// until the next call, and empty if nothing is left.
    ByteView encode(TileSpan span, std::span<const Group> groups, Level deepest);

    /// The two halves of encoding a tile that has to match its neighbours.
    Draft draft(TileIndex tile, std::span<const Group> groups);
    ByteView complete(TileIndex tile, ByteView draft, const Surroundings& surroundings);

    /// Writes the records of only those pieces that could still be kept, whatever others join them,
    /// and returns how many they are.
    std::size_t condense(TileIndex tile, std::span<const Group> groups, ByteBuffer& records);

    const Losses& losses() const { return losses_; }

  private:
    void read_pieces(TileSpan span, std::span<const Group> groups);
    void keep_only_ranked();
    void choose_candidates(Level deepest);
    void require_thinning(const char* limit, std::size_t value) const;
    void finish(double tolerance, bool coarse);
    void list_survivors();
    ByteView pack_most();
    bool could_coarsen(double tolerance) const;
    ByteView coarsen(ByteView tile);
    std::optional<ByteView> pack_whole(Level deepest);
    std::size_t guess_unpacked() const;
    ByteView thin();

    Contents contents() const { return {pieces_, geometries_}; }
    Room room() const { return {options_.most_features(), options_.most_bytes()}; }
    bool is_interior() const;

    const Options& options_;
    Ranker ranker_;
    PieceFinisher finisher_;
    TilePacker packer_;
    Losses losses_;

    TileSpan span_;
    int zoom_ = 0;
    std::vector<Piece> pieces_;
    std::span<const ByteView> geometries_;
    std::vector<Rank> candidates_;  ///< Empty until the pieces have been ranked.
    std::vector<Rank> order_;       ///< The candidates that have geometry left.
    std::size_t guess_ = 0;         ///< How many of those fit.
    bool guess_is_near_ = false;
    Fit thinned_;
};

}  // namespace tilewright::vector
