#include "frmts/mvt/layer_edit.h"

#include <protozero/pbf_writer.hpp>

#include "frmts/mvt/schema.h"

namespace tilewright::mvt {
namespace {

constexpr std::uint32_t unused = UINT32_MAX;

constexpr protozero::pbf_tag_type field_of(std::uint8_t key) {
    return key >> 3;
}

void add_bytes(protozero::pbf_writer& out, std::uint8_t key, std::string_view bytes) {
    out.add_bytes(field_of(key), bytes.data(), bytes.size());
}

/// Gives the positions that are used new ones, in their old order.
void renumber(std::span<std::uint32_t> positions) {
    std::uint32_t next = 0;
    for (std::uint32_t& position : positions) {
        if (position != unused) position = next++;
    }
}

}  // namespace

void LayerEditor::keep_tags(const LayerView& layer,
                            std::span<const std::optional<std::string_view>> keys) {
    features_.clear();
    features_.reserve(layer.features.size());
    tags_.clear();
    key_positions_.assign(layer.keys.size(), unused);
    value_positions_.assign(layer.values.size(), unused);
    for (std::size_t i = 0; i < layer.features.size(); ++i) {
        const FeatureView feature = layer.feature(i);
        layer.read_tags(feature, feature_tags_);
        for (const Tag tag : feature_tags_) {
            if (!keys[tag.key]) continue;
            tags_.push_back(tag);
            key_positions_[tag.key] = 0;
            value_positions_[tag.value] = 0;
        }
        features_.push_back({feature, tags_.size()});
    }
    renumber(key_positions_);
    renumber(value_positions_);
}

ByteView LayerEditor::edit(const LayerView& layer, std::string_view name,
                           std::span<const std::optional<std::string_view>> keys) {
    keep_tags(layer, keys);
    message_.clear();
    protozero::pbf_writer out(message_);
    out.add_uint32(field_of(key::layer_version), layer.version);
    add_bytes(out, key::layer_name, name);
    for (std::size_t tag = 0; const auto& [view, tags_end] : features_) {
        protozero::pbf_writer feature(out, field_of(key::layer_feature));
        feature.add_uint32(field_of(key::feature_type), static_cast<std::uint32_t>(view.type));
        if (view.id) feature.add_uint64(field_of(key::feature_id), *view.id);
        if (tag < tags_end) {
            protozero::packed_field_uint32 tags(feature, field_of(key::feature_tags));
            for (; tag < tags_end; ++tag) {
                tags.add_element(key_positions_[tags_[tag].key]);
                tags.add_element(value_positions_[tags_[tag].value]);
            }
        }
        if (!view.geometry.empty()) {
            add_bytes(feature, key::feature_geometry, as_text(view.geometry));
        }
    }
    for (std::size_t i = 0; i < keys.size(); ++i) {
        if (key_positions_[i] != unused) add_bytes(out, key::layer_key, *keys[i]);
    }
    for (std::size_t i = 0; i < layer.values.size(); ++i) {
        if (value_positions_[i] != unused) {
            add_bytes(out, key::layer_value, as_text(layer.values[i]));
        }
    }
    out.add_uint32(field_of(key::layer_extent), layer.extent);
    return as_bytes(message_);
}

}  // namespace tilewright::mvt
