// A tile that is over a limit, as it waits to learn how its neighbours fare.
#pragma once

#include "alg/vector/encode/tile_packer.h"
#include "alg/vector/thin/border_blend.h"

namespace tilewright::vector {

class Crowd {
  public:
    /// About `fitting` of `order` fit in the tile.
    static Bytes write(Contents contents, std::vector<Rank> order, std::size_t fitting);

    /// Reads what write() gave, which must outlive it.
    explicit Crowd(ByteView bytes);

    std::size_t size() const { return order_.size(); }

    /// Only once.
    Fit thin(TileId tile, const Surroundings& surroundings, const Options& options,
             TilePacker& packer);

  private:
    std::vector<Piece> pieces_;
    std::vector<ByteView> geometries_;
    std::vector<Rank> order_;
    std::size_t fitting_ = 0;
};

}  // namespace tilewright::vector
