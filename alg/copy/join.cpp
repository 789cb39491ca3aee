#include "alg/copy/join.h"

#include <algorithm>
#include <cmath>
#include <deque>
#include <map>

namespace tilewright::copy {
namespace {

Bytes rescaled(const mvt::FeatureView& feature, double scale) {
    mvt::Geometry geometry;
    mvt::decode_geometry(feature.geometry, feature.type, geometry);
    const auto scaled = [&](std::int32_t value) {
        return static_cast<std::int32_t>(std::clamp(std::round(value * scale), -1e9, 1e9));
    };
    for (mvt::Point& point : geometry.points) point = {scaled(point.x), scaled(point.y)};
    Bytes bytes(mvt::encoded_size_bound(geometry));
    if (!geometry.empty()) {
        bytes.resize(mvt::put_geometry(bytes.data(), feature.type, geometry) - bytes.data());
    }
    return bytes;
}

}  // namespace

ByteView TileJoiner::join(std::span<const ByteView> layers) {
    std::vector<std::vector<ByteView>> by_name;
    std::map<std::string_view, std::size_t> positions;
    for (const ByteView message : layers) {
        const auto [known, is_new] =
            positions.try_emplace(mvt::layer_name(message), by_name.size());
        if (is_new) by_name.emplace_back();
        by_name[known->second].push_back(message);
    }
    builder_.clear();
    for (const std::vector<ByteView>& messages : by_name) {
        if (messages.size() == 1) {
            builder_.copy_layer(messages[0]);
            continue;
        }
        std::vector<mvt::LayerView> views(messages.size());
        std::transform(messages.begin(), messages.end(), views.begin(), mvt::parse_layer);
        join_layers(views);
    }
    return builder_.bytes();
}

void TileJoiner::join_layers(const std::vector<mvt::LayerView>& layers) {
    std::uint32_t extent = 0;
    std::vector<std::string> keys;
    std::map<std::string_view, std::size_t> key_positions;
    for (const mvt::LayerView& layer : layers) {
        extent = std::max(extent, layer.extent);
        for (const std::string_view key : layer.keys) {
            if (key_positions.try_emplace(key, keys.size()).second) keys.emplace_back(key);
        }
    }

    builder_.begin_layer(layers[0].name, extent, keys);
    std::deque<Bytes> all_attributes;
    std::vector<mvt::Tag> tags;
    for (const mvt::LayerView& layer : layers) {
        for (std::size_t i = 0; i < layer.features.size(); ++i) {
            const mvt::FeatureView feature = layer.feature(i);
            layer.read_tags(feature, tags);
            Bytes& attributes = all_attributes.emplace_back();
            for (const mvt::Tag tag : tags) {
                append_varint(attributes, key_positions[layer.keys[tag.key]]);
                append_sized(attributes, layer.values[tag.value]);
            }
            const Bytes scaled =
                layer.extent == extent
                    ? Bytes()
                    : rescaled(feature, static_cast<double>(extent) / layer.extent);
            builder_.add({feature.id, feature.type, attributes,
                          layer.extent == extent ? feature.geometry : scaled});
        }
    }
    builder_.end_layer();
}

}  // namespace tilewright::copy
