// Applying a NameFilter to the layers of a vector tile.
#pragma once

#include <deque>

#include "alg/copy/name_filter.h"
#include "frmts/mvt/layer_edit.h"

namespace tilewright::copy {

/// Keeps its memory from tile to tile.
class TileFilter {
  public:
    explicit TileFilter(const NameFilter& names) : names_(names) {}

    /// Drops and replaces layer messages, and returns whether it changed any. The new ones are
    /// valid until the next call.
    bool apply(std::vector<ByteView>& layers);

  private:
    /// Nothing if the layer stays as it is.
    std::optional<ByteView> edit(ByteView message, std::string_view name);

    const NameFilter& names_;
    mvt::LayerEditor editor_;
    std::vector<std::optional<std::string_view>> keys_;
    std::deque<Bytes> edited_;
};

}  // namespace tilewright::copy
