#include "frmts/vectortile/stored_layer.h"

#include "frmts/mlt/layout.h"
#include "frmts/mvt/tile_view.h"

namespace tilewright {

std::string_view StoredLayer::name() const {
    return format == TileFormat::Mlt ? mlt::layer_name(bytes) : mvt::layer_name(bytes);
}

std::size_t StoredLayer::count_features() const {
    if (format != TileFormat::Mlt) return mvt::parse_layer(bytes).features.size();
    mlt::LayerLayout layout;
    layout.read(bytes);
    return layout.features;
}

std::vector<StoredLayer> stored_layers(ByteView tile, TileFormat format) {
    const std::vector<ByteView> found =
        format == TileFormat::Mlt ? mlt::layer_bodies(tile) : mvt::layer_messages(tile);
    std::vector<StoredLayer> layers(found.size());
    for (std::size_t i = 0; i < found.size(); ++i) layers[i] = {format, found[i]};
    return layers;
}

TileFormat vector_format_of(TileFormat detected, TileFormat declared) {
    if (is_vector(detected)) return detected;
    return is_vector(declared) ? declared : TileFormat::Mvt;
}

}  // namespace tilewright
