#include "frmts/mvt/tile_view.h"

#include <protozero/pbf_reader.hpp>

#include <algorithm>

#include "frmts/mvt/schema.h"
#include "frmts/port/error.h"
#include "frmts/port/limits.h"

namespace tilewright::mvt {
namespace {

protozero::pbf_reader reader_of(ByteView message) {
    return {as_text(message).data(), message.size()};
}

ByteView next_bytes(protozero::pbf_reader& in) {
    const protozero::data_view view = in.get_view();
    return as_bytes({view.data(), view.size()});
}

/// Gives protozero's exceptions a place.
template <class Action>
auto parsing(const char* what, const Action& action) {
    try {
        return action();
    } catch (const protozero::end_of_buffer_exception&) {
        throw FormatError("the vector tile breaks off inside {}", what);
    } catch (const protozero::exception&) {
        throw FormatError("the vector tile has {} that is not a protocol buffer", what);
    }
}

template <class List>
void add_limited(List& list, typename List::value_type item) {
    if (list.size() == limits::features_in_tile) {
        throw FormatError("a layer is past the limit of {} features, keys or values",
                          limits::features_in_tile);
    }
    list.push_back(item);
}

/// Unknown fields are extensions, but a known number with another wire type is a fault.
void skip_unknown(protozero::pbf_reader& in, std::uint32_t last_known, const char* what) {
    if (in.tag() <= last_known || in.tag() == 15) {
        throw FormatError("field {} of {} has the wrong type (MVT 4.1)", in.tag(), what);
    }
    in.skip();
}

}  // namespace

std::vector<ByteView> layer_messages(ByteView tile) {
    return parsing("a layer", [&] {
        std::vector<ByteView> layers;
        for (protozero::pbf_reader in = reader_of(tile); in;) {
            const ByteView rest = tile.last(in.length());
            if (std::all_of(rest.begin(), rest.end(),
                            [](std::uint8_t byte) { return byte == 0; })) {
                break;
            }
            in.next();
            if (in.tag_and_type() == key::tile_layer) {
                if (layers.size() == limits::layers) {
                    throw FormatError("the tile is past the limit of {} layers", limits::layers);
                }
                layers.push_back(next_bytes(in));
            } else {
                in.skip();
            }
        }
        return layers;
    });
}

std::string_view layer_name(ByteView message) {
    return parsing("a layer", [&] {
        for (protozero::pbf_reader in = reader_of(message); in.next(); in.skip()) {
            if (in.tag_and_type() == key::layer_name) return as_text(next_bytes(in));
        }
        throw FormatError("a layer has no name (MVT 4.1)");
    });
}

LayerView parse_layer(ByteView message, LayerView spent) {
    LayerView layer;
    (layer.keys = std::move(spent.keys)).clear();
    (layer.values = std::move(spent.values)).clear();
    (layer.features = std::move(spent.features)).clear();
    layer.name = layer_name(message);
    parsing("a layer", [&] {
        for (protozero::pbf_reader in = reader_of(message); in.next();) {
            switch (in.tag_and_type()) {
                case key::layer_name:
                    in.skip();
                    break;
                case key::layer_feature:
                    add_limited(layer.features, next_bytes(in));
                    break;
                case key::layer_key:
                    add_limited(layer.keys, as_text(next_bytes(in)));
                    break;
                case key::layer_value:
                    add_limited(layer.values, next_bytes(in));
                    break;
                case key::layer_extent:
                    layer.extent = in.get_uint32();
                    break;
                case key::layer_version:
                    layer.version = in.get_uint32();
                    break;
                default:
                    skip_unknown(in, 5, "a layer");
            }
        }
    });
    if (layer.version != 1 && layer.version != 2) {
        throw FormatError("layer \"{}\" has version {}, and only 1 and 2 exist (MVT 4.1)",
                          layer.name, layer.version);
    }
    if (layer.extent == 0) {
        throw FormatError("layer \"{}\" has an extent of 0 (MVT 4.1)", layer.name);
    }
    return layer;
}

Value LayerView::value(std::size_t position) const {
    return parsing("a value", [&] { return decode_value(values[position]); });
}

FeatureView LayerView::feature(std::size_t position) const {
    return parsing("a feature", [&] {
        FeatureView feature;
        for (protozero::pbf_reader in = reader_of(features[position]); in.next();) {
            switch (in.tag_and_type()) {
                case key::feature_id:
                    feature.id = in.get_uint64();
                    break;
                case key::feature_tags:
                    feature.tags = next_bytes(in);
                    break;
                case key::feature_type: {
                    const std::uint64_t type = in.get_uint64();
                    feature.type = static_cast<GeometryType>(type <= 3 ? type : 0);
                    break;
                }
                case key::feature_geometry:
                    if (!feature.geometry.empty()) {
                        throw FormatError("a feature has two geometries (MVT 4.2)");
                    }
                    feature.geometry = next_bytes(in);
                    break;
                default:
                    skip_unknown(in, 4, "a feature");
            }
        }
        return feature;
    });
}

void LayerView::read_tags(const FeatureView& feature, std::vector<Tag>& out) const {
    out.clear();
    parsing("the tags of a feature", [&] {
        const char* at = as_text(feature.tags).data();
        for (const char* end = at + feature.tags.size(); at != end;) {
            const std::uint64_t key = protozero::decode_varint(&at, end);
            if (at == end) throw FormatError("a feature has a key without a value (MVT 4.4)");
            const std::uint64_t value = protozero::decode_varint(&at, end);
            if (key >= keys.size() || value >= values.size()) {
                throw FormatError(
                    "a feature names a key or value that its layer does not have (MVT 4.4)");
            }
            add_limited(out, {static_cast<std::uint32_t>(key), static_cast<std::uint32_t>(value)});
        }
    });
}

}  // namespace tilewright::mvt
