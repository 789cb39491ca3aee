// The interface of the ways to thin one class of features in one tile.
#pragma once

#include "alg/features/accumulator.h"
#include "alg/vector/rank/feature_ranks.h"
#include "alg/vector/sort/tile_input.h"
#include "alg/vector/thin/zoom_plan.h"

namespace tilewright::vector {

/// What a class comes to at some level.
struct Selection {
    BulkVector<Piece> pieces;  ///< In tile order.
    Arena arena;               ///< For the geometry and attributes that were made for them.
    std::int32_t grid = 1;     ///< How many tile units are to become one.
    bool is_finished =
        false;  ///< Whether the geometry is already simplified, valid and on that grid.
    bool lost_parts = false;  ///< Whether a piece that is there lacks some of its parts.

    void clear() {
        pieces.clear();
        arena.clear();
        grid = 1;
        is_finished = lost_parts = false;
    }
};

/// All of it must outlive the thinner.
struct ThinningTask {
    const Options& options;
    const TileLayer& layer;
    const FeatureRanks& ranks;
    const ZoomPlan& plan;
    const TileInput& input;
    ClassId id;

    TileId tile() const { return tile_at(input.span.first); }
    Level planned_level() const { return plan.level_of(id, zoom_at(input.span.first)); }
};

/// It is shown the class's pieces twice, in any order: once to observe() and then to consider().
/// Its results do not depend on that order, and its memory is bounded by MAX_FEATURES.
class Thinner {
  public:
    virtual ~Thinner() = default;

    virtual void observe(const Piece& /*piece*/) {}
    virtual void consider(const Piece& piece, PieceRef ref) = 0;

    /// Call it after the last consider(). Returns how many features are left to choose from.
    virtual std::size_t settle() = 0;

    /// The level at which about `share` of those stay. It gives up no detail.
    virtual Level level_for(double share) = 0;

    virtual void select(const Level& level, bool may_coarsen_grid, Selection& out) = 0;
};

std::unique_ptr<Thinner> make_thinner(const ThinningTask& task);

}  // namespace tilewright::vector
