// Gathering the sorted pieces tile by tile, into jobs for the workers.
#pragma once

#include "alg/common/resources.h"
#include "alg/options/vector_options.h"
#include "alg/vector/sort/run_store.h"
#include "alg/vector/sort/tile_input.h"

namespace tilewright::vector {

/// Tiles in a row, for one worker.
class TileJob {
  public:
    /// Adds a tile. Its groups are those that were added since the tile before; `input.groups` is
    /// ignored.
    void add_group(const Group& group, const Block& block);
    void add_tile(TileInput input, std::size_t held_pieces);
    void add_finished(TileSpan span, Block bytes);

    /// An estimate of the bytes of memory that encoding the job takes.
    std::size_t weight() const { return weight_ + for_polygons_; }

    /// Whether it is a few milliseconds of work.
    bool is_full() const;

    /// Visits each tile with its groups, or with its bytes if the planning pass has finished it.
    template <class Visit>
    void for_each(const Visit& visit) const {
        for (std::size_t start = 0; const Tile& tile : tiles_) {
            TileInput input = tile.input;
            input.groups = std::span(groups_).subspan(start, tile.end_of_groups - start);
            visit(input, tile.finished);
            start = tile.end_of_groups;
        }
    }

  private:
    struct Tile {
        TileInput input;
        std::size_t end_of_groups;
        Block finished;
    };

    BulkVector<Tile> tiles_;
    BulkVector<Group> groups_;
    std::vector<Block> blocks_;  ///< They hold the groups' records.
    std::size_t weight_ = 0;
    std::size_t for_polygons_ = 0;  ///< The most that those of one tile add to that.
};

class TileStream {
  public:
    TileStream(RunMerger merger, const Options& options, const Resources& resources);

    bool done() const { return merger_.done() && !spans_on_; }

    /// Where the next span starts.
    TileIndex upcoming() const { return spans_on_ ? span_.end() : merger_.group().span.first; }

    /// Moves to the next span of tiles that all have the same pieces. skip() does not gather them.
    TileSpan read() { return advance(true); }
    TileSpan skip() { return advance(false); }

    /// Whether what was read is over MAX_FEATURES, and whether it could be over either limit.
    bool has_too_many() const { return count_ > options_.most_features(); }
    bool is_big() const;

    /// Adds what was read, for `span`, which may be a part of the one that was read.
    void add_to(TileJob& job, TileSpan span);

    std::uint64_t bytes_passed() const { return bytes_passed_; }

  private:
    struct HeldGroup {
        Group group;
        Block block;
    };

    TileSpan advance(bool gather);
    void gather_own(const Group& group);
    void flush_overflow();

    const Options& options_;
    const std::string& scratch_;
    std::size_t heaviest_tile_;
    RunMerger merger_;
    std::uint64_t bytes_passed_ = 0;

    TileSpan span_;
    std::size_t count_ = 0;
    std::size_t bytes_ = 0;
    std::vector<HeldGroup> spanning_;  ///< The polygon interiors that the span lies in.
    bool spans_on_ = false;            ///< Whether one of those covers the next tile too.
    std::vector<HeldGroup> own_;       ///< The groups for just this tile.
    std::shared_ptr<Overflow> overflow_;
    ByteBuffer overflowing_;
};

}  // namespace tilewright::vector
