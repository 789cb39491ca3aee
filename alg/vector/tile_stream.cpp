#include "alg/vector/tile_stream.h"

#include "frmts/port/limits.h"

namespace tilewright::vector {
namespace {

/// Working memory for each piece of a tile, besides its record.
constexpr std::size_t piece_overhead = 128;
constexpr std::size_t tile_overhead = 2048;

/// A draft takes about this many times its bytes once it is read.
constexpr std::size_t draft_growth = 4;

std::size_t weight_of(const Group& group) {
    return group.records.size() + piece_overhead * group.count;
}

}  // namespace

void TileJob::add_group(const Group& group, const Block& block) {
    groups_.push_back(group);
    weight_ += weight_of(group);
    if (blocks_.empty() || blocks_.back() != block) blocks_.push_back(block);
}

void TileJob::add_tile(TileSpan span, Block draft) {
    weight_ += tile_overhead + (draft ? draft_growth * draft->size() : 0);
    tiles_.push_back({span, groups_.size(), std::move(draft)});
}

bool TileJob::is_full() const {
    return weight_ >= limits::mebibyte;
}

TileStream::TileStream(RunMerger merger, const Options& options, std::span<const LayerKeys> layers,
                       const Resources& resources)
    : options_(options),
      heaviest_tile_(resources.memory / 2 / std::max<std::size_t>(resources.threads + 1, 4)),
      merger_(std::move(merger)),
      condenser_(options, layers) {}

TileSpan TileStream::advance(bool gather) {
    const TileIndex first = upcoming();
    std::erase_if(spanning_, [&](const HeldGroup& held) { return held.group.span.end() <= first; });
    own_.clear();

    bool stands_alone = false;
    std::size_t weight = 0;
    std::size_t count = 0;
    std::size_t condensed_count = 0;
    for (; !merger_.done() && merger_.group().span.first == first; merger_.advance()) {
        const Group& group = merger_.group();
        bytes_passed_ += group.records.size();
        if (group.span.count > 1) {
            spanning_.push_back({group, merger_.block()});
            continue;
        }
        stands_alone = true;
        if (!gather) continue;
        own_.push_back({group, merger_.block()});
        weight += weight_of(group);
        count += group.count;
        if (weight <= heaviest_tile_) continue;
        const std::size_t least =
            std::max(condensed_count, options_.most_candidates(zoom_at(first)));
        if (count < least + least / 2 + 1) continue;
        condense(first);
        weight = weight_of(own_.front().group);
        count = condensed_count = own_.front().group.count;
    }

    TileIndex end = stands_alone ? first + 1 : end_index;
    if (!merger_.done()) end = std::min(end, merger_.group().span.first);
    TileIndex farthest = 0;
    for (const HeldGroup& held : spanning_) {
        end = std::min(end, held.group.span.end());
        farthest = std::max(farthest, held.group.span.end());
    }
    spans_on_ = farthest > end;
    return span_ = {first, end - first};
}

/// At a low zoom one tile gets a piece of every feature, however many there are.
void TileStream::condense(TileIndex tile) {
    std::vector<Group> groups;
    groups.reserve(own_.size());
    for (const HeldGroup& held : own_) groups.push_back(held.group);
    ByteBuffer records;
    const std::size_t count = condenser_.condense(tile, groups, records);
    const auto block = std::make_shared<const Bytes>(to_bytes(records.view()));
    own_ = {{{{tile}, count, *block}, block}};
}

/// A tile is seldom as big as its records, or twice as big with no compression. One that is bigger
/// still is thinned too, but not to match its neighbours.
bool TileStream::is_big() const {
    std::size_t count = 0;
    std::size_t bytes = 0;
    for (const auto* groups : {&spanning_, &own_}) {
        for (const HeldGroup& held : *groups) {
            count += held.group.count;
            bytes += held.group.records.size();
        }
    }
    if (options_.compression == Compression::None) bytes *= 2;
    return count > options_.most_features() || bytes > options_.most_bytes();
}

void TileStream::add_to(TileJob& job) const {
    for (const HeldGroup& held : spanning_) job.add_group(held.group, held.block);
    for (const HeldGroup& held : own_) job.add_group(held.group, held.block);
    job.add_tile(span_);
}

}  // namespace tilewright::vector
