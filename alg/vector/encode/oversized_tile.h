// An oversized tile's ranked features, stored between the two thinning passes.
#pragma once

#include "alg/vector/encode/tile_packer.h"
#include "alg/vector/thin/border_blend.h"

namespace tilewright::vector {

class OversizedTile {
  public:
    /// Serialises the pieces in `order`. About the first `fitting` of them fit in the tile.
    static Bytes write(Contents contents, std::vector<Rank> order, std::size_t fitting);

    /// Reads what write() gave, which must outlive it.
    explicit OversizedTile(ByteView bytes);

    std::size_t size() const { return order_.size(); }

    /// Call it only once: it reorders the pieces.
    Fit thin(TileId tile, const NeighbourCuts& cuts, const Options& options, TilePacker& packer);

  private:
    std::vector<Piece> pieces_;
    std::vector<ByteView> geometries_;
    std::vector<Rank> order_;
    std::size_t fitting_ = 0;
};

}  // namespace tilewright::vector
