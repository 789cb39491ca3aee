// Making a thinned tile meet its neighbours at their density, so that no border shows.
#pragma once

#include "alg/vector/thin/rank.h"
#include "frmts/tileset/tile_id.h"

namespace tilewright::vector {

/// The level at which a tile would be cut if it stood alone, and the same for the tiles to its
/// left, right, top and bottom. A tile that fits keeps every_level. Off the map there is nothing.
struct Surroundings {
    Level own = every_level;
    std::array<std::optional<Level>, 4> sides;
};

/// Two thinned tiles meet at the lower of their levels, and a thinned tile meets a whole one with
/// all that it has there. From each border the tile fades to its own level, over half its width if
/// it can afford that.
///
/// This rearranges `order` so that keeping fewer narrows the fade to a denser border, and keeping
/// more narrows the fade to a sparser one. It returns how many pieces come before the second
/// happens.
std::size_t feather(std::vector<Rank>& order, TileId tile, const Surroundings& surroundings,
                    const Options& options);

/// Removes from `order` what feather() has no use for, whatever the neighbours are like, given that
/// the first `fitting` fit in the tile.
void trim_for_feathering(std::vector<Rank>& order, TileId tile, std::size_t fitting,
                         const Options& options);

}  // namespace tilewright::vector
