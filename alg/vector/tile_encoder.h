// From a tile's pieces to its stored bytes, within the limits on size and features.
#pragma once

#include <unordered_map>

#include "alg/vector/piece_finisher.h"
#include "alg/vector/rank.h"
#include "alg/vector/run.h"
#include "frmts/port/hash.h"

namespace tilewright::vector {

/// A tile layer's name, and the keys that its attributes refer to by position.
struct LayerKeys {
    std::string name;
    std::vector<std::string> keys;
};

/// What the limits cost, by zoom.
struct Losses {
    std::array<std::uint64_t, highest_zoom + 1> dropped_pieces{};
    std::array<std::uint64_t, highest_zoom + 1> coarsened_tiles{};

    void add(const Losses& other);
};

/// Keeps its memory from tile to tile. One thread at a time may use it.
class TileEncoder {
  public:
    TileEncoder(const Options& options, std::span<const LayerKeys> layers);

    /// The bytes for each tile of `span`, valid until the next call. Empty if nothing is left.
    ByteView encode(TileSpan span, std::span<const Group> groups);

    /// Writes the records of only those pieces that encode() could still keep, whatever others join
    /// them, and returns how many they are.
    std::size_t condense(TileSpan span, std::span<const Group> groups, ByteBuffer& records);

    const Losses& losses() const { return losses_; }

  private:
    void read_pieces(TileSpan span, std::span<const Group> groups);
    void keep_only(std::span<const std::uint32_t> positions);
    void cut_to_most_features();
    void require_thinning(const char* limit, std::size_t value) const;
    void build(std::span<const ByteView> geometries);
    ByteView pack(std::span<const ByteView> geometries);
    ByteView pack_repeated();
    bool fits(ByteView tile) const {
        return options_.max_size == 0 || tile.size() <= options_.max_size;
    }
    ByteView coarsen(ByteView tile);
    ByteView thin(std::size_t whole_size);

    const Options& options_;
    std::span<const LayerKeys> layers_;
    Ranker ranker_;
    PieceFinisher finisher_;
    mvt::TileBuilder builder_;
    Compressor compressor_;
    Losses losses_;

    TileSpan span_;
    int zoom_ = 0;
    std::vector<Piece> pieces_;
    std::span<const ByteView> geometries_;
    std::vector<std::uint32_t> order_;  ///< Empty until the pieces have been ranked.
    Bytes thinned_;
    std::unordered_map<Digest, Bytes, Digest::Hash> repeated_;
};

}  // namespace tilewright::vector
