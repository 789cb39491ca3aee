#include "alg/vector/thin/candidates.h"

#include <algorithm>

namespace tilewright::vector {

void Candidates::read(const TileInput& input, Density densest) {
    most_ = options_.most_candidates(zoom_at(input.span.first));
    at_once_ = input.at_once;
    ranks_.clear();
    blocks_.clear();
    pieces_.clear();
    pieces_.reserve(at_once_);
    for (const Group& group : input.groups) add(group);
    if (input.overflow) {
        for (const BlockFile::Location location : input.overflow->blocks) {
            const Block block = input.overflow->file.read(location);
            for (RecordReader in(*block); !in.done();) {
                Group group;
                group.read(in);
                add(group);
            }
            blocks_.push_back(block);
        }
    }
    put_in_order();
    if (input.count <= options_.most_features() && densest == any_density) return;

    ranks_ = ranker_.rank(pieces_, most_);
    ranks_.resize(std::min(ranks_.size(), most_));
    std::erase_if(ranks_, [&](const Rank& rank) { return rank.density > densest; });
    keep_only_ranked();
}

void Candidates::rank() {
    if (ranks_.empty()) ranks_ = ranker_.rank(pieces_, pieces_.size());
}

/// At a low zoom one tile gets a piece of every feature, so the buffer is cut down whenever it
/// fills.
void Candidates::add(const Group& group) {
    for (RecordReader in(group.records); !in.done();) {
        if (pieces_.size() == at_once_) make_room();
        pieces_.emplace_back().read(in);
    }
}

void Candidates::make_room() {
    put_in_order();
    ranks_ = ranker_.rank(pieces_, most_);
    keep_only_ranked();
    // Each layer keeps its own best, so several may not leave enough room.
    at_once_ = std::max(at_once_, least_at_once(pieces_.size()));
    if (blocks_.empty()) return;

    ByteBuffer records;
    for (const Piece& piece : pieces_) piece.write(records);
    blocks_ = {to_block(records.view())};
    RecordReader in(*blocks_.front());
    for (Piece& piece : pieces_) piece.read(in);
}

void Candidates::put_in_order() {
    if (!std::is_sorted(pieces_.begin(), pieces_.end())) std::sort(pieces_.begin(), pieces_.end());
}

void Candidates::keep_only_ranked() {
    if (ranks_.size() == pieces_.size()) return;
    std::size_t kept = 0;
    renumber(ranks_, pieces_.size(), [&](std::size_t piece) { pieces_[kept++] = pieces_[piece]; });
    pieces_.resize(kept);
}

}  // namespace tilewright::vector
