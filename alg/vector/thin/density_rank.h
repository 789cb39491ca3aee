// The order in which THINNING=DENSEST, UNIFORM and SMALLEST give up the pieces of one layer of a
// tile.
#pragma once

#include "alg/options/vector_options.h"
#include "alg/vector/sort/tile_input.h"

namespace tilewright::vector {

/// Ranks by priority, then (for SMALLEST) by size, and then by isolation.
///
/// For isolation, the tile is halved again and again, as in a k-d tree. Each cell is represented by
/// its largest piece, with ties broken by a hash of the feature's number, so that tiles agree on
/// the features that they share. A piece's density is that of the largest cell that it represents.
/// Keeping the first n therefore caps density evenly and leaves sparse places alone.
///
/// Pieces behind the first n have no effect on the order of the first n. So the worst are dropped
/// as the pieces are added, with the same result.
class DensityRanker {
  public:
    struct Rank {
        PieceRef ref;

        /// Features per area on a logarithmic scale, in which 64 more is twice as many. It rises
        /// strictly down the order. Keeping the pieces up to one value caps the density alike in
        /// all the tiles of a zoom.
        double density;
    };

    /// It ranks only the best `most`.
    DensityRanker(const Options& options, bool by_size, std::size_t most)
        : options_(options), by_size_(by_size), most_(most) {}

    void add(const Piece& piece, PieceRef ref);

    /// From the first to keep to the last.
    std::vector<Rank> rank();

  private:
    struct Measures {
        std::uint64_t sequence;
        PieceRef ref;
        std::pair<double, float> weight;  ///< The priority, and the size if that counts.

        /// 16-bit fixed point over [-1, 3) tile widths; the tile is [0, 1).
        std::array<std::uint16_t, 2> middle;
        std::uint32_t precedence;  ///< The lowest in a cell represents it.
    };

    std::vector<std::uint32_t> best_in_order();
    void order_by_isolation(std::span<const std::uint32_t> members);

    const Options& options_;
    bool by_size_;
    std::size_t most_;
    mvt::Geometry geometry_;
    std::vector<Measures> measures_;
    std::vector<std::uint64_t> keys_;
};

}  // namespace tilewright::vector
