#include "alg/copy/tile_filter.h"

#include "frmts/mlt/layer_tools.h"
#include "frmts/port/error.h"

namespace tilewright::copy {

bool TileFilter::apply(std::vector<StoredLayer>& layers) {
    edited_.clear();
    std::size_t kept = 0;
    bool has_changed = false;
    for (const StoredLayer& layer : layers) {
        const std::optional<std::string_view> name = names_.layers.apply(layer.name());
        const std::optional<StoredLayer> edited = name ? edit(layer, *name) : std::nullopt;
        has_changed = has_changed || !name || edited;
        if (name) layers[kept++] = edited.value_or(layer);
    }
    layers.resize(kept);
    return has_changed;
}

std::optional<StoredLayer> TileFilter::edit(const StoredLayer& layer, std::string_view name) {
    if (names_.fields.empty() && name == layer.name()) return std::nullopt;
    if (layer.format == TileFormat::Mvt) return edit_mvt(layer.bytes, name);

    // A field's name in MLT may be made of parts that it shares with others, so renaming goes by
    // way of MVT. A layer with no features comes out of that empty, and has no field to rename.
    if (output_ == TileFormat::Mvt || !names_.fields.renamed.empty()) {
        const std::vector<ByteView> same = mvt::layer_messages(to_mvt_.join({&layer, 1}));
        if (!same.empty()) return edit_mvt(same[0], name);
    }
    Bytes body = mlt::edit_layer(layer.bytes, name, [&](std::string_view key) {
        return names_.fields.apply(key).has_value();
    });
    if (as_text(body) == as_text(layer.bytes)) return std::nullopt;
    return StoredLayer{TileFormat::Mlt, edited_.emplace_back(std::move(body))};
}

std::optional<StoredLayer> TileFilter::edit_mvt(ByteView message, std::string_view name) {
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
    return StoredLayer{TileFormat::Mvt,
                       edited_.emplace_back(to_bytes(editor_.edit(layer, name, keys_)))};
}

}  // namespace tilewright::copy
