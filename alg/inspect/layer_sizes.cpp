#include "alg/inspect/layer_sizes.h"

#include "frmts/mlt/layer_tools.h"
#include "frmts/mvt/tile_view.h"
#include "frmts/port/text.h"
#include "frmts/vectortile/stored_layer.h"

namespace tilewright::inspect {
namespace {

/// With the key and the length of its field.
std::size_t framed(std::size_t size) {
    return 1 + varint_size(size) + size;
}

void measure_mvt_layer(ByteView message, LayerSizes& sizes) {
    const mvt::LayerView layer = mvt::parse_layer(message);
    std::size_t geometry = 0;
    std::size_t ids = 0;
    std::vector<std::size_t> by_key(layer.keys.size());
    std::vector<bool> is_counted(layer.values.size());
    std::vector<mvt::Tag> tags;
    for (std::size_t i = 0; i < layer.features.size(); ++i) {
        const mvt::FeatureView feature = layer.feature(i);
        if (!feature.geometry.empty()) geometry += framed(feature.geometry.size());
        if (feature.id) ids += 1 + varint_size(*feature.id);
        layer.read_tags(feature, tags);
        for (const mvt::Tag tag : tags) {
            by_key[tag.key] += varint_size(tag.key) + varint_size(tag.value);
            // A value that several keys share goes to the first.
            if (!is_counted[tag.value]) by_key[tag.key] += framed(layer.values[tag.value].size());
            is_counted[tag.value] = true;
        }
    }
    LayerSize& size = sizes[to_utf8(layer.name)];
    size.features += static_cast<double>(layer.features.size());
    size.bytes += static_cast<double>(framed(message.size()));
    size.geometry += static_cast<double>(geometry);
    size.ids += static_cast<double>(ids);
    for (std::size_t key = 0; key < by_key.size(); ++key) {
        size.attributes[to_utf8(layer.keys[key])] +=
            static_cast<double>(framed(layer.keys[key].size()) + by_key[key]);
    }
}

void add_mlt_layer(const mlt::LayerSizes& layer, LayerSizes& sizes) {
    LayerSize& size = sizes[to_utf8(layer.name)];
    size.features += static_cast<double>(layer.features);
    size.bytes += static_cast<double>(layer.bytes);
    size.geometry += static_cast<double>(layer.geometry_bytes);
    size.ids += static_cast<double>(layer.id_bytes);
    for (const auto& [name, bytes] : layer.attributes) {
        size.attributes[to_utf8(name)] += static_cast<double>(bytes);
    }
}

}  // namespace

double LayerSize::attribute_bytes() const {
    double sum = 0;
    for (const auto& [name, size] : attributes) sum += size;
    return sum;
}

LayerSizes measure_layers(const TileContent& tile, TileFormat declared) {
    LayerSizes sizes;
    if (vector_format_of(tile.format, declared) == TileFormat::Mlt) {
        for (const mlt::LayerSizes& layer : mlt::measure_layers(tile.data)) {
            add_mlt_layer(layer, sizes);
        }
    } else {
        for (const ByteView message : mvt::layer_messages(tile.data)) {
            measure_mvt_layer(message, sizes);
        }
    }
    return sizes;
}

void add(const LayerSizes& more, double times, LayerSizes& total) {
    for (const auto& [name, size] : more) {
        LayerSize& sum = total[name];
        sum.features += times * size.features;
        sum.bytes += times * size.bytes;
        sum.geometry += times * size.geometry;
        sum.ids += times * size.ids;
        for (const auto& [key, bytes] : size.attributes) sum.attributes[key] += times * bytes;
    }
}

}  // namespace tilewright::inspect
