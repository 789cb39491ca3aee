// The order in which a tile's pieces are given up when they do not all fit.
#pragma once

#include "alg/features/piece.h"
#include "alg/options/vector_options.h"

namespace tilewright::vector {

/// Features per area on a logarithmic scale: 0 is one in 16 tiles, and steps_in_doubling more is
/// twice as many. Keeping the pieces up to one value caps the density alike in all the tiles of a
/// zoom.
using Density = std::uint16_t;
inline constexpr Density steps_in_doubling = 64;
inline constexpr Density any_density = UINT16_MAX;

struct Rank {
    /// `middle` is 16-bit fixed point over [-1, 3) tile widths; the tile is [0, 1).
    static constexpr double cells_in_tile = 1 << 14;

    std::uint32_t piece;
    Density density;
    std::array<std::uint16_t, 2> middle;
    bool by_density_alone;  ///< Its layer is ranked by neither priority nor size.
};

/// Visits, in tile order, those of `count` pieces that `ranks` names. It then changes each
/// Rank::piece to the piece's position among the visited ones.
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

/// Ranks by priority, then (for Smallest) by size, and then by isolation.
///
/// For isolation, the tile is halved again and again, as in a k-d tree. Each cell is represented by
/// its largest piece, with ties broken by a hash of the feature's number, so that tiles agree on
/// the features that they share. A piece's density is that of the largest cell that it represents.
/// Keeping the first n therefore caps density evenly and leaves sparse places alone.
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
        std::uint32_t precedence;  ///< The lowest in a cell represents it.
        float size;                ///< 0 unless thinning by size.
    };

    void measure(const Piece& piece, Measures& out);
    void rank_layer(std::span<const Piece> pieces, std::span<std::uint32_t> members,
                    std::size_t most, std::vector<Rank>& order);
    void order_by_isolation(std::span<const std::uint32_t> members);
    void take_turns_by_size();

    const Options& options_;
    double cells_in_unit_;
    bool has_weights_ = false;  ///< Whether any piece has a priority or a size.
    mvt::Geometry geometry_;
    std::vector<Measures> measures_;
    std::vector<std::uint64_t> keys_;
};

}  // namespace tilewright::vector
