// THINNING=AUTO for polygons, which keeps their area. It works on parts, so a huge multipolygon is
// treated as so many small polygons.
#pragma once

#include "alg/geometry/coverage.h"
#include "alg/geometry/polygon_builder.h"
#include "alg/vector/thin/area_passing.h"
#include "alg/vector/thin/cell_grid.h"
#include "alg/vector/thin/part_merger.h"
#include "alg/vector/thin/thinner.h"

namespace tilewright::vector {

/// A part below the level's least area merges into a neighbour, or if it has none, passes its area
/// to a survivor nearby. With priorities, the parts from the cut on merge or go instead.
class PolygonThinner final : public Thinner {
  public:
    explicit PolygonThinner(const ThinningTask& task);

    void observe(const Piece& piece) override;
    void consider(const Piece& piece, PieceRef ref) override;
    std::size_t settle() override;
    Level level_for(double share) override;
    void select(const Level& level, bool may_coarsen_grid, Selection& out) override;

  private:
    /// Rings, each with the piece that it is for.
    struct OwnedRings {
        Geometry rings;
        BulkVector<std::uint32_t> pieces;

        /// Gives the rings that have been added since the last call to `piece`.
        void assign(std::uint32_t piece) { pieces.resize(rings.size(), piece); }
    };

    void decode(const Piece& piece);
    bool survives(std::int32_t step) const;
    void add_parts(std::uint32_t piece);
    Key key_of(std::uint32_t piece) const;
    bool is_clipped(std::span<const Point> ring) const;
    void sort_rings(const Level& level, RingResizer& resizer);
    void sort_group(std::span<const std::uint64_t> members, const Level& level,
                    RingResizer& resizer);
    void build_pieces(double tolerance, Selection& out);
    void accumulate(std::span<const std::uint32_t> kept, Selection& out);

    const ThinningTask task_;
    CellGrid cells_;

    // A tile with too many pieces to hold is first rounded to a coarser grid, which keeps area too.
    std::size_t most_held_;
    std::array<std::size_t, 4> survivors_{};  ///< On grids of 1, 2, 4 and 8 units.
    int first_shift_ = 0;

    BulkVector<PieceRef> refs_;
    Arena arena_;
    BulkVector<Piece> pieces_;
    Geometry rings_;
    BulkVector<Part> parts_;
    double thinnest_ = Key::last;  ///< The least width of a part in the tile itself.
    bool has_priorities_ = false;
    std::optional<PartMerger> merger_;

    // Of the latest select().
    OwnedRings shared_;  ///< To be simplified together.
    OwnedRings placed_;  ///< Finished, and on the grid.
    BulkVector<Speck> specks_;
    Geometry speck_rings_;
    BulkVector<std::uint32_t> speck_groups_;
    BulkVector<std::uint32_t> receivers_;  ///< By group, the piece that its area went to.

    Geometry in_;
    Geometry out_;
    CoverageSimplifier coverage_;
    PolygonBuilder builder_;
};

}  // namespace tilewright::vector
