// Roughly where the highest zoom has tiles, in bounded memory, whatever order they come in.
#pragma once

#include <map>

#include "frmts/tileset/hilbert.h"
#include "frmts/tileset/metadata.h"

namespace tilewright {

class Occupancy {
  public:
    void add(const TileRange& square);

    /// `center` if there are tiles about it, and otherwise a place on the nearest tile that is
    /// inside `bounds`.
    Center nearest_to(const Center& center, const Bounds& bounds) const;

  private:
    void coarsen();

    int zoom_ = -1;      ///< Of the tiles.
    int cell_zoom_ = 0;  ///< A cell is a tile of this zoom, which falls as there come to be more.
    std::map<TileId, TileId> cells_;  ///< Each with the least of its tiles.
    std::map<TileId, TileId>::iterator latest_;
};

}  // namespace tilewright
