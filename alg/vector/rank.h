// The order in which a tile's pieces are given up when they do not all fit.
#pragma once

#include "alg/vector/options.h"
#include "alg/vector/piece.h"

namespace tilewright::vector {

/// Higher priority goes first, then (for Smallest) greater size, and then loneliness.
///
/// For loneliness, halve the tile again and again. Each cell is won by its largest piece, or by
/// lot, and a piece ranks by the largest cell that it wins. Keeping the first n therefore caps
/// density evenly and leaves sparse places alone. The lot is drawn from the feature's number, so
/// tiles agree on what they share.
///
/// Pieces behind the first n have no effect on the order of the first n. So a tile that is too big
/// for memory can be cut down while it is read, with the same result.
class Ranker {
  public:
    explicit Ranker(const Options& options) : options_(options) {}

    /// Positions in `pieces`, which are in tile order, from the first to keep to the last. It has
    /// at most max_features from each layer.
    std::vector<std::uint32_t> rank(std::span<const Piece> pieces);

  private:
    struct Measures {
        std::uint32_t place;     ///< The middle, with the bits of x and y interleaved.
        std::uint32_t standing;  ///< Lower wins a cell.
        float size;              ///< 0 unless thinning by size.
    };

    Measures measure(const Piece& piece);
    void rank_layer(std::span<const Piece> pieces, std::span<std::uint32_t> members);
    void order_by_loneliness(std::span<const std::uint32_t> members);
    void interleave_layers(std::span<const Piece> pieces, std::vector<std::uint32_t>& order);

    const Options& options_;
    mvt::Geometry geometry_;
    std::vector<Measures> measures_;
    std::vector<std::uint64_t> keys_;
};

}  // namespace tilewright::vector
