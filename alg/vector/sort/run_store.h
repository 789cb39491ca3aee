// An external merge sort of pieces by tile: runs are kept in memory up to a budget, and merged to
// disk past it.
#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <optional>

#include "alg/common/resources.h"
#include "alg/vector/sort/block_file.h"

namespace tilewright::vector {

struct Run {
    /// The sequence number of a feature in the run. Merging runs in this order leaves most tiles'
    /// pieces in source order already.
    std::uint64_t order = 0;
    Block in_memory;
    std::deque<BlockFile::Location> on_disk;
};

/// A k-way merge of runs, with a binary heap. It frees each block once it has been read.
class RunMerger {
  public:
    RunMerger(std::vector<Run> runs, BlockFile& file);

    bool done() const { return heap_.empty(); }

    /// The group with the lowest first tile, and the block that holds its records.
    const Group& group() const { return cursors_[heap_.front().second].group; }
    const Block& block() const { return cursors_[heap_.front().second].run.in_memory; }
    void advance();

  private:
    struct Cursor {
        Run run;
        RecordReader in;
        Group group;
    };

    bool step(Cursor& cursor);

    BlockFile& file_;
    std::vector<Cursor> cursors_;
    std::vector<std::pair<TileIndex, std::size_t>> heap_;
};

class RunStore final : public RunSink {
  public:
    RunStore(std::size_t budget, const Resources& resources)
        : budget_(budget), threads_(resources.threads), file_(resources.scratch) {}

    /// A thread that finds the store full merges the oldest runs to disk. Several may do so at
    /// once.
    void add(std::uint64_t order, Block block) override;

    /// Call these after the last add(); the store must outlive the result. preview() leaves the
    /// runs in place, and merge() frees them as it reads.
    RunMerger preview();
    RunMerger merge();

    /// How many bytes of `memory` the jobs that encode tiles may take. Memory that was freed by
    /// spilling runs is added.
    std::size_t memory_for_jobs(std::size_t memory) const {
        return memory / 3 + (budget_ - memory_bytes_) * 3 / 4;
    }

    double share_of(std::uint64_t bytes) const {
        return static_cast<double>(bytes) / static_cast<double>(total_bytes_ + 1);
    }

  private:
    Run merge_to_disk(std::vector<Run> runs);
    void spill(std::unique_lock<std::mutex>& lock, std::size_t bytes);
    void join_in_memory();
    std::vector<Run>& settle();

    std::mutex mutex_;
    std::condition_variable spilled_;
    std::size_t budget_;
    std::size_t threads_;
    BlockFile file_;
    std::vector<Run> in_memory_;
    std::vector<Run> on_disk_;
    std::size_t memory_bytes_ = 0;  ///< With those that are being spilled.
    std::size_t spilling_ = 0;      ///< How many threads are.
    std::uint64_t total_bytes_ = 0;
    std::uint64_t unjoined_groups_ = 0;
};

}  // namespace tilewright::vector
