#include "alg/copy/tile_filter.h"

#include "frmts/mlt/layer_tools.h"
#include "frmts/mlt/layout.h"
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

    if (output_ == TileFormat::Mvt) return edit_as_mvt(layer, name);
    std::string renamed;
    const Bytes body = mlt::edit_layer(layer.bytes, name, [&](std::string_view key) {
        const std::optional<std::string_view> new_key = names_.fields.apply(key);
        if (new_key && new_key != key) renamed = key;
        return new_key.has_value();
    });
    // A field's name in MLT may be made of parts that it shares with others, so renaming goes by
    // way of MVT. That has no maps or lists.
    if (!renamed.empty()) {
        mlt::LayerLayout layout;
        layout.read(body);
        if (std::ranges::count(layout.columns, mlt::ColumnType::Nested, &mlt::Column::type) > 0) {
            throw UsageError(
                "renaming the field {} would turn the nested values of layer {} into text; convert "
                "the tiles to MVT to accept that",
                renamed, layer.name());
        }
        return edit_as_mvt(layer, name);
    }
    if (as_text(body) == as_text(layer.bytes)) return std::nullopt;
    return StoredLayer{TileFormat::Mlt, edited_.emplace_back(body)};
}

std::optional<StoredLayer> TileFilter::edit_as_mvt(const StoredLayer& layer,
                                                   std::string_view name) {
    const std::vector<ByteView> same = mvt::layer_messages(to_mvt_.join({&layer, 1}));
    // A layer with no features has no twin, so a blank one stands in.
    const Bytes blank = same.empty() ? mvt::blank_tile(layer.name()) : Bytes();
    return edit_mvt(same.empty() ? mvt::layer_messages(blank)[0] : same[0], name);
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
    return StoredLayer{TileFormat::Mvt, edited_.emplace_back(editor_.edit(layer, name, keys_))};
}

}  // namespace tilewright::copy
