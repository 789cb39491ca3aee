// THINNING=AUTO for lines: the same share of length everywhere, taken from the longest strokes.
#pragma once

#include "alg/vector/thin/cell_grid.h"
#include "alg/vector/thin/keyed_thinner.h"

namespace tilewright::vector {

/// In each cell of the tile, strokes are ordered by their whole length. A short line's key is the
/// share of the cell's line length that comes before it. The longest stroke of each cell comes
/// before all others, so that an isolated line stays.
///
/// A line that runs through many cells must get the same key in every tile, or it would break at
/// their borders. Its key is the share of the whole layer's length that comes before it.
class LineThinner final : public KeyedThinner {
  public:
    explicit LineThinner(const ThinningTask& task);

    void observe(const Piece& piece) override;
    void consider(const Piece& piece, PieceRef ref) override;

  private:
    struct Cell {
        /// In quarter units, by class of stroke. From the first consider() on, each also includes
        /// the classes above it.
        std::vector<std::uint32_t> lengths;
        std::uint32_t strongest = 0;
    };

    double coarsest_grid() const override;
    template <class Visit>
    void for_each_item(const Piece& piece, const Visit& visit);
    template <class Visit>
    void for_each_stretch(std::size_t first_line, std::size_t end_line, const Visit& visit);
    void accumulate();
    double share_in_layer(Strength strength) const;
    std::vector<Strength> strengths_of_parts(std::uint64_t sequence) const;

    CellGrid grid_;
    std::vector<Cell> cells_;
    double world_per_unit_;
    double shortest_long_line_;                ///< 16 screen pixels, in quarter units.
    FeatureRanks::LineSummary layer_lengths_;  ///< Each also includes the classes above it.
    bool is_accumulated_ = false;
    std::uint64_t total_length_ = 0;  ///< In quarter units.
    std::uint64_t line_count_ = 0;
    mvt::Geometry geometry_;
};

}  // namespace tilewright::vector
