#include "alg/vector/encode/tile_stream.h"

#include "frmts/port/limits.h"

namespace tilewright::vector {
namespace {

/// Working memory for each piece of a tile, besides its record.
constexpr std::size_t piece_overhead = 128;

/// Thinning and building polygons take about this much more, for each piece or for each byte of the
/// records, whichever comes to more.
constexpr std::size_t polygon_overhead = 480;
constexpr std::size_t polygon_byte_overhead = 16;

constexpr std::size_t tile_overhead = 2048;

constexpr std::size_t overflow_block_size = limits::mebibyte / 4;

}  // namespace

void TileJob::add_group(const Group& group, const Block& block) {
    groups_.push_back(group);
    weight_ += group.records.size();
    if (blocks_.empty() || blocks_.back() != block) blocks_.push_back(block);
}

void TileJob::add_tile(TileInput input, std::size_t held_pieces) {
    weight_ += tile_overhead + piece_overhead * held_pieces;
    if (input.overflow) weight_ += input.overflow->bytes / input.count * held_pieces;
    std::size_t polygons = 0;
    std::size_t bytes = 0;
    const std::size_t first_group = tiles_.empty() ? 0 : tiles_.back().end_of_groups;
    for (const Group& group : std::span(groups_).subspan(first_group)) {
        // Pieces of one type mostly come together, so the first stands for its group.
        if (Piece::type_in(group.records) != mvt::GeometryType::Polygon) continue;
        polygons += group.count;
        bytes += group.records.size();
    }
    if (input.overflow && polygons > 0) polygons = held_pieces;
    for_polygons_ = std::max({for_polygons_, polygon_overhead * std::min(polygons, held_pieces),
                              polygon_byte_overhead * bytes});
    tiles_.push_back({std::move(input), groups_.size(), nullptr});
}

void TileJob::add_finished(TileSpan span, Block bytes) {
    weight_ += tile_overhead + bytes->size();
    tiles_.push_back({{span, {}, nullptr}, groups_.size(), std::move(bytes)});
}

bool TileJob::is_full() const {
    return weight_ >= limits::mebibyte;
}

TileStream::TileStream(RunMerger merger, const Options& options, const Resources& resources)
    : options_(options),
      scratch_(resources.scratch),
      heaviest_tile_(resources.memory / 2 / std::max<std::size_t>(resources.threads + 1, 4)),
      merger_(std::move(merger)) {}

TileSpan TileStream::advance(bool gather) {
    const TileIndex first = upcoming();
    std::erase_if(spanning_, [&](const HeldGroup& held) { return held.group.span.end() <= first; });
    own_.clear();
    overflow_.reset();
    count_ = bytes_ = 0;

    TileIndex end = end_index;
    for (; !merger_.done() && merger_.group().span.first == first; merger_.advance()) {
        const Group& group = merger_.group();
        bytes_passed_ += group.records.size();
        if (group.span.count > 1) {
            spanning_.push_back({group, merger_.block()});
            continue;
        }
        end = first + 1;
        if (gather) gather_own(group);
    }
    flush_overflow();

    if (!merger_.done()) end = std::min(end, merger_.group().span.first);
    TileIndex farthest = 0;
    for (const HeldGroup& held : spanning_) {
        count_ += held.group.count;
        bytes_ += held.group.records.size();
        end = std::min(end, held.group.span.end());
        farthest = std::max(farthest, held.group.span.end());
    }
    spans_on_ = farthest > end;
    return span_ = {first, end - first};
}

/// Only a tile that is over MAX_FEATURES spills to disk: any other must be in memory whole anyway.
void TileStream::gather_own(const Group& group) {
    count_ += group.count;
    bytes_ += group.records.size();
    if (bytes_ <= heaviest_tile_ / 4 || !has_too_many()) {
        own_.push_back({group, merger_.block()});
        return;
    }
    overflowing_.append(group.records);
    if (overflowing_.size() >= overflow_block_size) flush_overflow();
}

void TileStream::flush_overflow() {
    if (overflowing_.size() == 0) return;
    if (!overflow_) overflow_ = std::make_shared<Overflow>(scratch_);
    overflow_->blocks.push_back(overflow_->file.write(overflowing_.view()));
    overflow_->bytes += overflowing_.size();
    overflowing_.clear();
}

/// An encoded tile is seldom larger than its serialised pieces, or than twice that without
/// compression. One that is larger is still thinned, but on its own.
bool TileStream::is_big() const {
    const std::size_t most = options_.compression == Compression::None ? 2 * bytes_ : bytes_;
    return has_too_many() || most > options_.most_bytes();
}

void TileStream::add_to(TileJob& job, TileSpan span) {
    for (const HeldGroup& held : spanning_) job.add_group(held.group, held.block);
    for (const HeldGroup& held : own_) job.add_group(held.group, held.block);
    const std::size_t held =
        count_ / 2 > options_.most_features() ? 2 * options_.most_features() : count_;
    job.add_tile({span, {}, std::move(overflow_), count_}, held);
}

}  // namespace tilewright::vector
