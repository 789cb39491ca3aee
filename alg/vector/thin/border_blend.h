// Making a thinned tile meet its neighbours at their density, so that no border shows.
#pragma once

#include "alg/vector/thin/rank.h"
#include "frmts/tileset/tile_id.h"

namespace tilewright::vector {

/// The density at which a tile would be cut on its own, and the same for the tiles to its left,
/// right, top and bottom. A tile that fits has any_density. A side at the edge of the map has no
/// value.
struct NeighbourCuts {
    Density own = any_density;
    std::array<std::optional<Density>, 4> sides;
};

/// Two thinned tiles meet at the lower of their densities. Beside a tile that fits, a thinned tile
/// keeps everything at the border. From each border the density fades to the tile's own, over up to
/// half its width.
///
/// This reorders `order` so that any prefix of it is such a blend: a shorter prefix has a narrower
/// fade toward denser borders. Returns the length of the longest prefix that still matches the
/// sparser borders.
std::size_t blend_borders(std::vector<Rank>& order, TileId tile, const NeighbourCuts& cuts,
                          const Options& options);

/// Removes from `order` what blend_borders() has no use for, whatever the neighbours are like,
/// given that the first `fitting` fit in the tile.
void trim_for_blending(std::vector<Rank>& order, TileId tile, std::size_t fitting,
                       const Options& options);

}  // namespace tilewright::vector
