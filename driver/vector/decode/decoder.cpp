#include "driver/vector/decode/decoder.h"

#include "alg/features/attributes.h"
#include "frmts/port/error.h"
#include "frmts/port/limits.h"
#include "frmts/port/text.h"
#include "frmts/tileset/tile_content.h"

namespace tilewright::driver {
namespace {

constexpr std::size_t largest_repeated_tile = 4096;

bool is_outside(const Box& area, const TileFrame& frame, const vector::Shape& shape) {
    const Box box = box_of(shape.points);
    return shape.empty() ||
           !area.intersects(box_of(std::array{frame.to_world({box.min_x, box.min_y}),
                                              frame.to_world({box.max_x, box.max_y})}));
}

void check_vertices(const LayerReader& layer) {
    mvt::Geometry geometry;
    for (std::size_t i = 0, left = limits::vertices_in_tile; i < layer.size(); ++i) {
        layer.read_geometry(layer.feature(i), geometry, left);
        left -= std::min(left, geometry.points.size());
    }
}

}  // namespace

GIntBig FeaturePlace::fid() const {
    // Past zoom 20 or so, a very full tile can have more features than there are bits left for.
    if (position >> (63 - 2 * tile.z) != 0) return OGRNullFID;
    return static_cast<GIntBig>((position << tile.z | tile.y) << tile.z | tile.x);
}

FeaturePlace FeaturePlace::of(GIntBig fid, int zoom) {
    const auto bits = static_cast<std::uint64_t>(fid);
    const std::uint32_t mask = tiles_across(zoom) - 1;
    return {{zoom, static_cast<std::uint32_t>(bits) & mask,
             static_cast<std::uint32_t>(bits >> zoom) & mask},
            bits >> 2 * zoom};
}

bool is_set_as_text(const OGRFeatureDefn& definition, const FieldValue& field_value) {
    return std::holds_alternative<std::string_view>(field_value.value) ||
           definition.GetFieldDefn(field_value.field)->GetType() == OFTString;
}

void set_field(OGRFeature& feature, const FieldValue& field_value) {
    const int field = field_value.field;
    const mvt::Value& value = field_value.value;
    if (is_set_as_text(*feature.GetDefnRef(), field_value)) {
        feature.SetField(field, vector::value_as_text(value).c_str());
    } else if (const auto* whole = std::get_if<std::int64_t>(&value)) {
        feature.SetField(field, static_cast<GIntBig>(*whole));
    } else {
        std::visit(
            [&](auto number) {
                if constexpr (std::is_arithmetic_v<decltype(number)>) {
                    feature.SetField(field, static_cast<double>(number));
                }
            },
            value);
    }
}

void Decoder::unpack(const Wanted& wanted, ByteView stored) {
    if (!stored_.empty() && as_text(stored_) == as_text(stored)) return;
    stored_.clear();
    opened_ = nullptr;
    content_ = unpack_tile(stored, wanted.declared);
    if (is_image(content_.format)) throw FormatError("it is an image among vector tiles");
    layers_ = stored_layers(content_, wanted.declared_format);
    if (content_.data.size() <= largest_repeated_tile) stored_.assign(stored.begin(), stored.end());
}

void Decoder::decode(const Wanted& wanted, TileId tile, ByteView stored, FeatureSink& out) {
    unpack(wanted, stored);
    clipper_.start_tile();
    layer_.start_tile();
    FeaturePlace first{tile, 0};
    for (const StoredLayer& layer : layers_) {
        if (to_utf8(layer.name()) != wanted.layer) continue;
        if (std::exchange(opened_, nullptr) != &layer) layer_.open(layer);
        opened_ = &layer;
        // Features take so much memory that the limit has to be found before they are made. A
        // vertex has at least two bytes, or else opening the layer has counted them.
        if (layer.bytes.size() / 2 > limits::vertices_in_tile) check_vertices(layer_);
        decode_layer(wanted, first, out);
        first.position += layer_.size();
    }
    if (stored_.empty()) content_ = {};
}

void Decoder::decode_layer(const Wanted& wanted, FeaturePlace first, FeatureSink& out) {
    field_of_key_.clear();
    for (const std::string_view key : layer_.keys()) {
        const auto found =
            is_utf8(key) ? wanted.fields.find(key) : wanted.fields.find(to_utf8(key));
        field_of_key_.push_back(found == wanted.fields.end() ? -1 : found->second);
    }
    const TileFrame frame(first.tile, layer_.extent());
    const bool multi = wanted.definition->GetGeomType() != wkbUnknown;

    for (std::size_t i = 0; i < layer_.size(); ++i) {
        const FeaturePlace place{first.tile, first.position + i};
        if (wanted.position && *wanted.position != place.position) continue;
        const LayerReader::Feature view = layer_.feature(i);
        const vector::Shape* shape = clipper_.read(layer_, view, wanted.clip);
        if (shape == nullptr || (wanted.area && is_outside(*wanted.area, frame, *shape))) continue;

        read_values(wanted, layer_.tags(view));
        out.add({place.fid(), view.id, values_, frame, view.type,
                 wanted.geometry && !shape->empty() ? shape : nullptr, multi});
    }
}

void Decoder::read_values(const Wanted& wanted, std::span<const mvt::Tag> tags) {
    values_.clear();
    if (!wanted.as_json) {
        for (const mvt::Tag tag : tags) {
            if (field_of_key_[tag.key] < 0) continue;
            values_.push_back({field_of_key_[tag.key], layer_.value(tag)});
            if (std::holds_alternative<std::monostate>(values_.back().value)) values_.pop_back();
        }
    } else if (wanted.fields.contains(json_field_name)) {
        std::vector<std::pair<std::string_view, mvt::Value>> members;
        for (const mvt::Tag tag : tags) {
            members.emplace_back(layer_.keys()[tag.key], layer_.value(tag));
        }
        json_ = vector::values_as_json(members);
        values_.push_back({json_field, std::string_view(json_)});
    }
}

}  // namespace tilewright::driver
