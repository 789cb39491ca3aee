// Applying a NameFilter to the layers of a vector tile.
#pragma once

#include <deque>

#include "alg/copy/join.h"
#include "alg/copy/name_filter.h"
#include "frmts/mvt/layer_edit.h"

namespace tilewright::copy {

/// Keeps its memory from tile to tile.
class TileFilter {
  public:
    /// `output` is the format that the layers are to end up in.
    TileFilter(const NameFilter& names, TileFormat output) : names_(names), output_(output) {}

    /// Drops and replaces layers, and returns whether it changed any. The new ones may be in
    /// another format, and are valid until the next call.
    bool apply(std::vector<StoredLayer>& layers);

    JoinChanges take_changes() { return to_mvt_.take_changes(); }

  private:
    /// These return nothing if the layer stays as it is.
    std::optional<StoredLayer> edit(const StoredLayer& layer, std::string_view name);
    std::optional<StoredLayer> edit_as_mvt(const StoredLayer& layer, std::string_view name);
    std::optional<StoredLayer> edit_mvt(ByteView message, std::string_view name);

    const NameFilter& names_;
    TileFormat output_;
    mvt::LayerEditor editor_;
    TileJoiner to_mvt_{TileFormat::Mvt};
    std::vector<std::optional<std::string_view>> keys_;
    std::deque<ByteBuffer> edited_;
};

}  // namespace tilewright::copy
