// THINNING=AUTO for points: the same share everywhere, so that dense places stay denser.
#pragma once

#include "alg/vector/thin/cell_grid.h"
#include "alg/vector/thin/keyed_thinner.h"

namespace tilewright::vector {

/// A point's key is its fraction from rank_points(), with two exceptions:
///
/// - The point with the lowest fraction in each isolation cell comes before all others, so that an
///   isolated point stays.
/// - In a heap, which is more than an eighth of a tile's capacity within two screen pixels, the
/// excess
///   comes after all others. It cannot be seen, and must not push out the rest of the map.
///
/// No key grows with the zoom. So with a cut that does not fall, a point that is shown stays shown.
class PointThinner final : public KeyedThinner {
  public:
    explicit PointThinner(const ThinningTask& task);

    void observe(const Piece& piece) override;
    void consider(const Piece& piece, PieceRef ref) override;

  private:
    struct Item {
        mvt::Point place;
        PointRank rank;
        bool is_ranked;  ///< If not, the rank is only a hash, and says nothing of leading.
        std::uint32_t part;
    };

    double coarsest_grid() const override { return Key::last; }
    template <class Visit>
    void for_each_item(const Piece& piece, const Visit& visit);
    template <class Visit>
    void for_each_heap_cell(std::int32_t x, std::int32_t y, const Visit& visit);
    bool rank_tells_leader(const Item& item) const { return has_true_leaders_ && item.is_ranked; }

    int isolation_zoom_;  ///< Isolation cells are the tiles of this zoom.
    bool has_true_leaders_;
    double heap_size_;
    CellGrid isolation_cells_;
    CellGrid heap_cells_;
    std::vector<std::uint32_t>
        lowest_;  ///< By isolation cell, for points whose rank does not tell.
    std::vector<std::uint32_t>
        counts_;  ///< By heap cell. Empty if there are too few points for a heap.
    std::optional<bool> has_heaps_;  ///< Known from the first consider() on.
    mvt::Geometry geometry_;
};

}  // namespace tilewright::vector
