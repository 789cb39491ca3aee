// The sorted pieces of one tile, which can be read several times without holding them all.
#pragma once

#include <hwy/cache_control.h>

#include "alg/features/piece.h"
#include "alg/vector/sort/block_file.h"

namespace tilewright::vector {

/// The records of a tile's pieces that did not fit in memory.
struct Overflow {
    explicit Overflow(const std::string& scratch) : file(scratch) {}

    BlockFile file;
    std::vector<BlockFile::Location> blocks;
    std::size_t bytes = 0;
};

/// Where a piece's record is: the number of its group or overflow block, above its offset there.
using PieceRef = std::uint64_t;

struct TileInput {
    TileSpan span;
    std::span<const Group> groups;
    std::shared_ptr<Overflow> overflow;
    std::size_t count = 0;  ///< Of pieces, with the overflow.

    /// Calls `visit(piece, ref)` for each, in ascending order of `ref` and no other order. The
    /// bytes of a piece from the overflow last only for the call.
    template <class Visit>
    void for_each(const Visit& visit) const {
        PieceRef base = 0;
        Piece piece;
        const auto read = [&](ByteView records) {
            for (RecordReader in(records); !in.done();) {
                const PieceRef ref = base + (in.position() - records.data());
                piece.read(in);
                visit(std::as_const(piece), ref);
            }
            base += PieceRef{1} << 32;
        };
        for (const Group& group : groups) read(group.records);
        if (!overflow) return;
        for (const BlockFile::Location block : overflow->blocks) read(*overflow->file.read(block));
    }
};

/// Reads pieces by their references, most cheaply in ascending order.
class PieceFetcher {
  public:
    /// Pieces from the overflow are copied into `arena`.
    PieceFetcher(const TileInput& input, Arena& arena) : input_(input), arena_(arena) {}

    /// Starts to bring a piece into the processor's cache.
    void expect(PieceRef ref) const {
        if (ref >> 32 >= input_.groups.size()) return;
        hwy::Prefetch(input_.groups[ref >> 32].records.data() + (ref & UINT32_MAX));
    }

    void fetch(PieceRef ref, Piece& piece) {
        const std::size_t number = ref >> 32;
        const bool is_in_memory = number < input_.groups.size();
        if (!is_in_memory && std::exchange(block_number_, number) != number) {
            block_ =
                input_.overflow->file.read(input_.overflow->blocks[number - input_.groups.size()]);
        }
        RecordReader in((is_in_memory ? input_.groups[number].records : block_->view())
                            .subspan(ref & UINT32_MAX));
        piece.read(in);
        if (!is_in_memory) {
            piece.feature.attributes = arena_.keep(piece.feature.attributes);
            piece.feature.geometry = arena_.keep(piece.feature.geometry);
        }
    }

  private:
    const TileInput& input_;
    Arena& arena_;
    std::size_t block_number_ = SIZE_MAX;
    Block block_;
};

}  // namespace tilewright::vector
