// Taking pieces from the shard that sliced them to the shard that has their tiles.
#pragma once

#include <mutex>

#include "alg/vector/cluster/work_file.h"
#include "alg/vector/slice/shard_range.h"
#include "alg/vector/sort/run.h"

namespace tilewright::vector {

/// Splits each run by the shards' ranges, and writes the parts in a block for each shard.
class RunDealer final : public RunSink {
  public:
    /// The first two must outlive it. It holds about `memory` bytes.
    RunDealer(const ShardMap& shards, WorkFileWriter& file, std::size_t memory);

    void add(std::uint64_t order, Block block) override;

    /// Call it after the last add().
    void finish();

  private:
    void flush(std::uint32_t shard);

    const ShardMap& shards_;
    WorkFileWriter& file_;
    std::size_t block_size_;
    std::mutex mutex_;
    std::vector<ByteBuffer> blocks_;  ///< By shard, the one that is being filled.
};

/// Adds the runs that a RunDealer wrote for one shard.
void collect_runs(WorkFile& file, std::uint32_t shard, RunSink& sink);

}  // namespace tilewright::vector
