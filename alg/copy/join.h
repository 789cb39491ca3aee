// Making one vector tile of several.
#pragma once

#include "frmts/mvt/tile_builder.h"
#include "frmts/mvt/tile_view.h"

namespace tilewright::copy {

/// Keeps its memory from tile to tile.
class TileJoiner {
  public:
    /// Takes layer messages. Those with the same name become one layer, with their features in
    /// order and the largest of their extents; the others are copied as they are. The result is
    /// uncompressed, and valid until the next call.
    ByteView join(std::span<const ByteView> layers);

  private:
    void join_layers(const std::vector<mvt::LayerView>& layers);

    mvt::TileBuilder builder_;
};

}  // namespace tilewright::copy
