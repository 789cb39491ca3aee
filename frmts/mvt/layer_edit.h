// Renaming a layer, and renaming or removing its attributes. Ids and geometry keep their bytes.
#pragma once

#include <string>

#include "frmts/mvt/tile_view.h"

namespace tilewright::mvt {

/// Keeps its memory from layer to layer.
class LayerEditor {
  public:
    /// `keys` has the new name of each of the layer's keys, or nothing to remove it, with the
    /// values that only it uses. Returns a layer message that is valid until the next call.
    ByteView edit(const LayerView& layer, std::string_view name,
                  std::span<const std::optional<std::string_view>> keys);

  private:
    struct Feature {
        FeatureView view;
        std::size_t tags_end;
    };

    void keep_tags(const LayerView& layer, std::span<const std::optional<std::string_view>> keys);

    BulkVector<Feature> features_;
    BulkVector<Tag> tags_;
    std::vector<Tag> feature_tags_;
    BulkVector<std::uint32_t> key_positions_;
    BulkVector<std::uint32_t> value_positions_;
    std::string message_;
};

}  // namespace tilewright::mvt
