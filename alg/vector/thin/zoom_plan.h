// The level of each class at each zoom: the one that its fullest tile needs, so that no border
// shows.
#pragma once

#include <map>

#include "alg/common/projection.h"
#include "alg/vector/thin/tile_layer.h"
#include "frmts/tileset/hilbert.h"

namespace tilewright::vector {

/// The level at which a class fits in one oversized tile.
struct Need {
    TileId tile;
    ClassId id;
    Level level;
    double share;  ///< Of the class, that then stays.
};

/// A tile that needs far more thinning than the rest of its zoom. Its cut holds for the tiles next
/// to it too, and fades away beyond them.
struct HotSpot {
    TileId tile;
    double cut;

    /// The cut for a box, or a point, in world coordinates.
    double cut_for(const Box& place) const;
};

class ZoomPlan {
  public:
    /// A plan that thins nothing.
    ZoomPlan() = default;
    ZoomPlan(std::span<const Need> needs, std::span<const TileLayer> layers);

    Level level_of(ClassId id, int zoom) const;

    /// Those that thin the class somewhere in the tile or its buffer.
    std::vector<HotSpot> hot_spots_in(ClassId id, TileId tile) const;

    /// Whether it asks anything of any class at this zoom, or of this class in this tile.
    bool touches(int zoom) const { return (zooms_ >> zoom & 1) != 0; }
    bool touches(ClassId id, TileId tile) const {
        return !level_of(id, tile.z).is_whole() || !hot_spots_in(id, tile).empty();
    }

  private:
    struct ClassPlan {
        std::array<Level, highest_zoom + 1> levels;
        std::vector<HotSpot> hot_spots;
        bool nests = false;
    };

    void plan_zoom(std::vector<Need> needs, const TileLayer& layer);

    std::map<ClassId, ClassPlan> classes_;
    std::uint32_t zooms_ = 0;  ///< A bit for each.
};

}  // namespace tilewright::vector
