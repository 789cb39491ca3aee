// Reading the pieces of one tile in bounded memory, by keeping only the best-ranked ones.
#pragma once

#include "alg/vector/sort/block_file.h"
#include "alg/vector/thin/rank.h"

namespace tilewright::vector {

/// The groups of a tile that did not fit in memory.
struct Overflow {
    explicit Overflow(const std::string& scratch) : file(scratch) {}

    BlockFile file;
    std::vector<BlockFile::Location> blocks;
    std::size_t bytes = 0;
};

struct TileInput {
    TileSpan span;
    std::span<const Group> groups;
    std::shared_ptr<Overflow> overflow;
    std::size_t count = 0;    ///< Of pieces, with the overflow.
    std::size_t at_once = 0;  ///< How many of them are in memory together.
};

class Candidates {
  public:
    explicit Candidates(const Options& options) : options_(options), ranker_(options) {}

    /// Keeps no piece whose density is above `densest`. The groups must outlive the result.
    void read(const TileInput& input, Density densest);

    /// The smallest buffer, in pieces, that makes progress if `kept` of them stay each time that it
    /// is cut down.
    static std::size_t least_at_once(std::size_t kept) { return kept + kept / 2 + 1; }

    /// In tile order.
    std::span<const Piece> pieces() const { return pieces_; }

    /// All the pieces from best to worst. It may be empty until rank() is called, since most tiles
    /// need no ranking.
    std::span<const Rank> ranks() const { return ranks_; }
    void rank();

  private:
    void add(const Group& group);
    void make_room();
    void put_in_order();
    void keep_only_ranked();

    const Options& options_;
    Ranker ranker_;
    std::size_t most_ = 0;
    std::size_t at_once_ = 0;
    std::vector<Piece> pieces_;
    std::vector<Rank> ranks_;
    std::vector<Block> blocks_;  ///< They hold the records that came from disk.
};

}  // namespace tilewright::vector
