// The order in which a tile's pieces are given up when they do not all fit.
#pragma once

#include "alg/features/piece.h"
#include "alg/options/vector_options.h"

namespace tilewright::vector {

/// A density on a logarithmic scale. Keeping the pieces up to one level caps density alike in all
/// the tiles of a zoom.
using Level = std::uint16_t;
inline constexpr Level levels_in_doubling = 64;
inline constexpr Level every_level = UINT16_MAX;

struct Rank {
    /// Places have 16 bits a side, for four tiles' width with the tile itself second.
    static constexpr double cells_in_tile = 1 << 14;

    std::uint32_t piece;
    Level level;
    std::array<std::uint16_t, 2> middle;
    bool by_level_alone;  ///< Its layer has no priorities or sizes to go by.
};

/// Visits the ranked ones of `count` pieces in tile order, and numbers them as though there were no
/// others.
template <class Visit>
void renumber(std::span<Rank> ranks, std::size_t count, const Visit& visit) {
    std::vector<std::uint32_t> numbers(count);
    for (const Rank& rank : ranks) numbers[rank.piece] = 1;
    for (std::uint32_t piece = 0, next = 0; piece < count; ++piece) {
        if (numbers[piece] == 0) continue;
        numbers[piece] = next++;
        visit(piece);
    }
    for (Rank& rank : ranks) rank.piece = numbers[rank.piece];
}

/// Higher priority goes first, then (for Smallest) greater size, and then loneliness.
///
/// For loneliness, halve the tile again and again. Each cell is won by its largest piece, or by
/// lot, and a piece's level is that of the largest cell that it wins. Keeping the first n therefore
/// caps density evenly and leaves sparse places alone. The lot is drawn from the feature's number,
/// so tiles agree on what they share.
///
/// Pieces behind the first n have no effect on the order of the first n. So a tile that is too big
/// for memory can be cut down while it is read, with the same result.
class Ranker {
  public:
    explicit Ranker(const Options& options)
        : options_(options), cells_in_unit_(Rank::cells_in_tile / options.extent) {}

    /// Ranks `pieces`, which are in tile order, from the first to keep to the last. The result has
    /// at most `most` from each layer.
    std::vector<Rank> rank(std::span<const Piece> pieces, std::size_t most);

  private:
    struct Measures {
        std::array<std::uint16_t, 2> middle;
        std::uint32_t standing;  ///< Lower wins a cell.
        float size;              ///< 0 unless thinning by size.
    };

    void measure(const Piece& piece, Measures& out);
    void rank_layer(std::span<const Piece> pieces, std::span<std::uint32_t> members,
                    std::size_t most, std::vector<Rank>& order);
    void order_by_loneliness(std::span<const std::uint32_t> members);
    void take_turns_by_size();

    const Options& options_;
    double cells_in_unit_;
    bool has_weights_ = false;  ///< Whether any piece has a priority or a size.
    mvt::Geometry geometry_;
    std::vector<Measures> measures_;
    std::vector<std::uint64_t> keys_;
};

}  // namespace tilewright::vector
