#include "alg/vector/cluster/shuffle.h"

#include <map>

#include "frmts/port/limits.h"

namespace tilewright::vector {

RunDealer::RunDealer(const ShardMap& shards, WorkFileWriter& file, std::size_t memory)
    : shards_(shards),
      file_(file),
      block_size_(std::min(memory / shards.size(), limits::mebibyte)),
      blocks_(shards.size()) {}

void RunDealer::add(std::uint64_t order, Block block) {
    std::map<std::uint32_t, ByteBuffer> parts;
    ByteBuffer* part = nullptr;
    TileSpan owned{0, 0};
    Group group;
    for (RecordReader in(*block); !in.done();) {
        group.read(in);
        // The inside of a polygon may reach over several ranges.
        for (const TileIndex end = group.span.end(); group.span.first < end;
             group.span.first = group.span.end()) {
            if (part == nullptr || group.span.first < owned.first ||
                group.span.first >= owned.end()) {
                const auto [shard, span] = shards_.owner_of(group.span.first);
                part = &parts[shard];
                owned = span;
            }
            group.span.count = std::min(end, owned.end()) - group.span.first;
            group.write(*part);
        }
    }
    const std::lock_guard lock(mutex_);
    for (const auto& [shard, run] : parts) {
        blocks_[shard].append_varint(order);
        blocks_[shard].append_sized(run);
        if (blocks_[shard].size() >= block_size_) flush(shard);
    }
}

void RunDealer::flush(std::uint32_t shard) {
    const ByteBuffer block = std::exchange(blocks_[shard], {});
    if (!block.empty()) file_.add(WorkBlock::Kind::Runs, shard, block);
}

void RunDealer::finish() {
    for (std::uint32_t shard = 0; shard < shards_.size(); ++shard) flush(shard);
}

void collect_runs(WorkFile& file, std::uint32_t shard, RunSink& sink) {
    for (const WorkBlock& stored : file.blocks(WorkBlock::Kind::Runs, shard)) {
        const ByteBuffer block = file.read(stored);
        for (RecordReader in(block); !in.done();) {
            const std::uint64_t order = in.varint();
            sink.add(order, to_block(in.sized()));
        }
    }
}

}  // namespace tilewright::vector
