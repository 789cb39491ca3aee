// Gathering the sorted pieces tile by tile, into jobs for the workers.
#pragma once

#include "alg/common/resources.h"
#include "alg/vector/run_store.h"
#include "alg/vector/tile_encoder.h"

namespace tilewright::vector {

/// Tiles in a row, for one worker.
class TileJob {
  public:
    struct Tile {
        TileSpan span;
        std::size_t end_of_groups;
        Block draft;  ///< If it has one, it has no groups.
    };

    /// The groups since the last tile are those of the next.
    void add_group(const Group& group, const Block& block);
    void add_tile(TileSpan span, Block draft = nullptr);

    /// Roughly the memory that it takes to do it.
    std::size_t weight() const { return weight_; }

    /// Whether it is a few milliseconds of work.
    bool is_full() const;

    template <class Visit>
    void for_each(const Visit& visit) const {
        for (std::size_t start = 0; const Tile& tile : tiles_) {
            visit(tile, std::span(groups_).subspan(start, tile.end_of_groups - start));
            start = tile.end_of_groups;
        }
    }

  private:
    std::vector<Tile> tiles_;
    std::vector<Group> groups_;
    std::vector<Block> blocks_;  ///< They hold the groups' records.
    std::size_t weight_ = 0;
};

class TileStream {
  public:
    TileStream(RunMerger merger, const Options& options, std::span<const LayerKeys> layers,
               const Resources& resources);

    bool done() const { return merger_.done() && !spans_on_; }

    /// Where the next span starts.
    TileIndex upcoming() const { return spans_on_ ? span_.end() : merger_.group().span.first; }

    /// Moves to the next tiles that have the same pieces, with or without gathering these.
    TileSpan read() { return advance(true); }
    void skip() { advance(false); }

    /// Whether what was read could be over a limit.
    bool is_big() const;

    /// Adds what was read.
    void add_to(TileJob& job) const;

    std::uint64_t bytes_passed() const { return bytes_passed_; }

    /// What was dropped on the way, from tiles too big for memory.
    const Losses& losses() const { return condenser_.losses(); }

  private:
    struct HeldGroup {
        Group group;
        Block block;
    };

    TileSpan advance(bool gather);
    void condense(TileIndex tile);

    const Options& options_;
    std::size_t heaviest_tile_;
    RunMerger merger_;
    TileEncoder condenser_;
    std::uint64_t bytes_passed_ = 0;
    TileSpan span_;
    std::vector<HeldGroup> own_;       ///< The groups for just the current tile.
    std::vector<HeldGroup> spanning_;  ///< The polygon interiors that it lies in.
    bool spans_on_ = false;            ///< Whether one of those covers the next tile too.
};

}  // namespace tilewright::vector
