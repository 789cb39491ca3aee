#include "alg/copy/tile_filter.h"

#include "frmts/port/error.h"

namespace tilewright::copy {

bool TileFilter::apply(std::vector<ByteView>& layers) {
    edited_.clear();
    std::size_t kept = 0;
    for (const ByteView message : layers) {
        const std::optional<std::string_view> name = names_.layers.apply(mvt::layer_name(message));
        if (!name) continue;
        const std::optional<ByteView> edited = edit(message, *name);
        layers[kept++] = edited ? edited_.emplace_back(to_bytes(*edited)) : message;
    }
    const bool has_dropped = kept < layers.size();
    layers.resize(kept);
    return has_dropped || !edited_.empty();
}

std::optional<ByteView> TileFilter::edit(ByteView message, std::string_view name) {
    if (names_.fields.empty() && name == mvt::layer_name(message)) return std::nullopt;
    const mvt::LayerView layer = mvt::parse_layer(message);
    keys_.clear();
    for (const std::string_view key : layer.keys) keys_.push_back(names_.fields.apply(key));
    if (name == layer.name && std::ranges::equal(keys_, layer.keys, std::equal_to())) {
        return std::nullopt;
    }
    // The metadata may not have listed the field that is in the way.
    for (std::size_t i = 0; i < keys_.size(); ++i) {
        if (!keys_[i] || keys_[i] == layer.keys[i]) continue;
        for (std::size_t other = 0; other < keys_.size(); ++other) {
            if (keys_[other] != keys_[i] || layer.keys[other] == layer.keys[i]) continue;
            throw FormatError("the layer \"{}\" would have two fields called \"{}\"", layer.name,
                              *keys_[i]);
        }
    }
    return editor_.edit(layer, name, keys_);
}

}  // namespace tilewright::copy
