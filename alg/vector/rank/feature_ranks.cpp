#include "alg/vector/rank/feature_ranks.h"

#include "alg/common/thread_pool.h"

namespace tilewright::vector {
namespace {

/// It frees each block once that is copied.
template <class Record>
BulkVector<Record> records_in(std::vector<Block> blocks, std::size_t count) {
    BulkVector<Record> records(count);
    std::uint8_t* to = bytes_of(records).data();
    for (Block& block : blocks) to = put_bytes(to, *std::exchange(block, nullptr));
    return records;
}

}  // namespace

template <class Record>
void FeatureRanks::hold(ByteView records, std::vector<Chunk>& chunks) {
    if (records.empty()) return;
    // No batch has more than a chunk, but a tile of another program may.
    records = records.first(std::min(records.size(), ranking_chunk * sizeof(Record)));
    const std::size_t count = records.size() / sizeof(Record);
    for (std::size_t i = 0; i < count; ++i) {
        end_sequence_ =
            std::max(end_sequence_, load<Record>(&records[i * sizeof(Record)]).sequence + 1);
    }
    if (chunks.empty() || chunks.back().count + count > ranking_chunk) chunks.emplace_back();
    chunks.back().count += count;
    chunks.back().blocks.push_back(buffer_.put(to_block(records)));
}

std::vector<Block> FeatureRanks::take(Chunk& chunk) {
    std::vector<Block> blocks;
    for (SpillBuffer::Entry& block : chunk.blocks) blocks.push_back(buffer_.take(block));
    return blocks;
}

void FeatureRanks::add(const RankInputs& inputs) {
    if (inputs.points.empty() && inputs.lines.empty()) return;
    Layer& layer = layers_[inputs.layer];
    hold<PointRecord>(inputs.points, layer.points);
    hold<LineRecord>(inputs.lines, layer.lines);
}

void FeatureRanks::build() {
    if (ranks_.size() == end_sequence_) return;
    ranks_.resize(end_sequence_);

    // Each job writes the ranks of its own features, and returns what it adds to its layer's
    // summaries.
    struct Sums {
        Layer* layer;
        decltype(PointSummary::occupied_tiles) leaders{};
        LineSummary lengths{};
    };
    const auto add_up = [](const Sums& sums) {
        std::uint64_t leaders = 0;
        for (std::size_t zoom = 0; zoom < sums.leaders.size(); ++zoom) {
            sums.layer->summary.occupied_tiles[zoom] += leaders += sums.leaders[zoom];
        }
        std::ranges::transform(sums.layer->lengths, sums.lengths, sums.layer->lengths.begin(),
                               std::plus());
    };
    OrderedJobs<Sums> jobs(threads_, add_up, threads_);
    for (auto& numbered : layers_) {
        Layer& layer = numbered.second;
        layer.summary.has_true_leaders = layer.points.size() == 1;
        for (Chunk& chunk : layer.points) {
            jobs.submit(
                [this, &layer, &chunk, blocks = take(chunk)](std::size_t /*worker*/) mutable {
                    const auto points = records_in<PointRecord>(std::move(blocks), chunk.count);
                    Sums sums{&layer};
                    for (std::size_t i = 0; const PointRank rank : rank_points(points)) {
                        ranks_[points[i++].sequence] = rank.bits;
                        ++sums.leaders[rank.leader_zoom()];
                    }
                    return sums;
                },
                1);
        }
        for (Chunk& chunk : layer.lines) {
            jobs.submit(
                [this, &layer, &chunk, blocks = take(chunk)](std::size_t /*worker*/) mutable {
                    const auto lines = records_in<LineRecord>(std::move(blocks), chunk.count);
                    Sums sums{&layer};
                    for (std::size_t i = 0; const Strength strength : find_strokes(lines)) {
                        ranks_[lines[i].sequence] = strength.bits;
                        sums.lengths[strength.length_class()] += lines[i++].length;
                    }
                    return sums;
                },
                1);
        }
    }
    jobs.finish();
}

ByteBuffer FeatureRanks::save() const {
    ByteBuffer out;
    out.append_sized(bytes_of(ranks_));
    for (const auto& [number, layer] : layers_) {
        out.append_raw(number);
        out.append_raw(layer.summary);
        out.append_raw(layer.lengths);
    }
    return out;
}

void FeatureRanks::restore(ByteView saved) {
    RecordReader in(saved);
    const ByteView ranks = in.sized();
    ranks_.resize(end_sequence_ = ranks.size() / sizeof ranks_[0]);
    put_bytes(bytes_of(ranks_).data(), ranks);
    while (!in.done()) {
        Layer& layer = layers_[in.raw<std::uint32_t>()];
        layer.summary = in.raw<PointSummary>();
        layer.lengths = in.raw<LineSummary>();
    }
}

FeatureRanks::LineSummary FeatureRanks::lines_of(std::uint32_t layer) const {
    const auto found = layers_.find(layer);
    return found == layers_.end() ? LineSummary() : found->second.lengths;
}

FeatureRanks::PointSummary FeatureRanks::points_of(std::uint32_t layer) const {
    const auto found = layers_.find(layer);
    return found == layers_.end() ? PointSummary() : found->second.summary;
}

}  // namespace tilewright::vector
