// The compressed bytes of a tile: with all of its pieces, or with as many of the best as fit.
#pragma once

#include <unordered_map>

#include "alg/vector/thin/rank.h"
#include "frmts/port/hash.h"

namespace tilewright::vector {

/// A tile layer's name, and the keys that its attributes refer to by position.
struct LayerKeys {
    std::string name;
    std::vector<std::string> keys;
};

/// Pieces in tile order, and the geometry to store for each. One with none is left out.
struct Contents {
    std::span<const Piece> pieces;
    std::span<const ByteView> geometries;
};

struct Room {
    std::size_t features;
    std::size_t bytes;
};

struct Fit {
    std::size_t count = 0;
    Bytes tile;
};

/// Views that it returns are valid until its next call, and empty for a tile with nothing in it.
class TilePacker {
  public:
    TilePacker(const Options& options, std::span<const LayerKeys> layers);

    ByteView pack(Contents contents);
    ByteView pack(Contents contents, std::span<const Rank> chosen);

    /// For tiles that lie inside polygons: many are equal, and are compressed once.
    ByteView pack_repeated(Contents contents);

    /// Packs the first of `order`, nearly as many as fit. The search starts from `guess`. It may
    /// pass over a few pieces that are too big for the room left.
    Fit fit(Contents contents, std::span<const Rank> order, Room room, std::size_t guess);

    /// About the count that fit() would find, in fewer trials: none if the guess is already near.
    std::size_t estimate(Contents contents, std::span<const Rank> order, Room room,
                         std::size_t guess, bool guess_is_near);

    /// How many pieces fit() would try, given that `count` of them take `taken` bytes.
    static std::size_t guess_from(std::size_t count, std::size_t taken, std::size_t size);

    /// Whether that guess is as good as an estimate.
    static bool is_near(std::size_t taken, std::size_t size);

  private:
    Fit search(Contents contents, std::span<const Rank> order, Room room, std::size_t guess,
               bool roughly);
    template <class Position>
    void build(Contents contents, std::size_t count, const Position& position);
    ByteView compress();

    std::int32_t extent_;
    std::span<const LayerKeys> layers_;
    mvt::TileBuilder builder_;
    Compressor compressor_;
    std::vector<std::uint64_t> chosen_;
    std::unordered_map<Digest, Bytes, Digest::Hash> repeated_;
};

}  // namespace tilewright::vector
