#include "frmts/mvt/tile_builder.h"

#include <algorithm>

#include "frmts/mvt/schema.h"
#include "frmts/port/hash.h"

namespace tilewright::mvt {
namespace {

constexpr std::size_t first_table_size = 64;

std::uint8_t* put_field(std::uint8_t* to, std::uint8_t key, std::uint64_t value) {
    *to++ = key;
    return put_varint(to, value);
}

std::uint8_t* put_field(std::uint8_t* to, std::uint8_t key, ByteView bytes) {
    return put_bytes(put_field(to, key, bytes.size()), bytes);
}

void append_field(ByteBuffer& out, std::uint8_t key, std::uint64_t value) {
    out.commit(put_field(out.room_for(1 + max_varint_size), key, value));
}

void append_field(ByteBuffer& out, std::uint8_t key, ByteView bytes) {
    out.commit(put_field(out.room_for(1 + max_varint_size + bytes.size()), key, bytes));
}

std::size_t field_size(ByteView bytes) {
    return 1 + varint_size(bytes.size()) + bytes.size();
}

}  // namespace

void TileBuilder::begin_layer(std::string_view name, std::uint32_t extent,
                              std::span<const std::string> keys) {
    extent_ = extent;
    has_features_ = false;
    all_keys_ = keys;
    for (const std::size_t key : used_keys_) key_numbers_[key] = 0;
    key_numbers_.resize(std::max(key_numbers_.size(), keys.size()));
    used_keys_.clear();
    values_.clear();
    table_.assign(first_table_size, {});
    layer_.clear();
    // The version comes first, so that a decoder knows it before the rest (MVT 4.1).
    append_field(layer_, key::layer_version, 2);
    append_field(layer_, key::layer_name, as_bytes(name));
}

std::uint32_t TileBuilder::key_position(std::size_t key) {
    if (key_numbers_[key] == 0) {
        used_keys_.push_back(key);
        key_numbers_[key] = static_cast<std::uint32_t>(used_keys_.size());
    }
    return key_numbers_[key] - 1;
}

std::uint32_t TileBuilder::value_position(ByteView message) {
    const auto code = static_cast<std::uint32_t>(hash(message));
    const std::size_t mask = table_.size() - 1;
    std::size_t at = code & mask;
    for (; table_[at].number != 0; at = (at + 1) & mask) {
        const Slot slot = table_[at];
        if (slot.hash == code && as_text(values_[slot.number - 1]) == as_text(message)) {
            return slot.number - 1;
        }
    }
    values_.push_back(message);
    const auto number = static_cast<std::uint32_t>(values_.size());
    table_[at] = {code, number};
    if (2 * values_.size() > table_.size()) resize_table(4 * table_.size());
    return number - 1;
}

void TileBuilder::resize_table(std::size_t size) {
    const BulkVector<Slot> old(table_);
    table_.assign(size, {});
    for (const Slot slot : old) {
        if (slot.number == 0) continue;
        std::size_t at = slot.hash & (size - 1);
        while (table_[at].number != 0) at = (at + 1) & (size - 1);
        table_[at] = slot;
    }
}

void TileBuilder::add(const EncodedFeature& feature) {
    has_features_ = true;
    // An attribute takes at least two bytes, and its tag at most ten.
    std::uint8_t* const first_tag = tags_.room_for(5 * feature.attributes.size());
    std::uint8_t* tag = first_tag;
    for (RecordReader in(feature.attributes); !in.done();) {
        tag = put_varint(tag, key_position(in.varint()));
        tag = put_varint(tag, value_position(in.sized()));
    }
    const ByteView tags(first_tag, tag);

    const std::size_t size = (feature.id ? 1 + varint_size(*feature.id) : 0) +
                             (tags.empty() ? 0 : field_size(tags)) + 2 +
                             field_size(feature.geometry);
    std::uint8_t* to =
        put_field(layer_.room_for(1 + max_varint_size + size), key::layer_feature, size);
    // The fields that repeat from feature to feature stand together, which helps compression.
    to = put_field(to, key::feature_type, static_cast<std::uint64_t>(feature.type));
    if (feature.id) to = put_field(to, key::feature_id, *feature.id);
    if (!tags.empty()) to = put_field(to, key::feature_tags, tags);
    layer_.commit(put_field(to, key::feature_geometry, feature.geometry));
}

void TileBuilder::end_layer() {
    if (!has_features_) return;
    for (const std::size_t key : used_keys_) {
        append_field(layer_, key::layer_key, as_bytes(all_keys_[key]));
    }
    for (const ByteView value : values_) append_field(layer_, key::layer_value, value);
    append_field(layer_, key::layer_extent, extent_);
    copy_layer(layer_.view());
}

void TileBuilder::copy_layer(ByteView message) {
    append_field(tile_, key::tile_layer, message);
}

Bytes blank_tile(std::string_view layer_name) {
    ByteBuffer layer;
    append_field(layer, key::layer_version, 2);
    append_field(layer, key::layer_name, as_bytes(layer_name));
    ByteBuffer tile;
    append_field(tile, key::tile_layer, layer.view());
    return to_bytes(tile.view());
}

}  // namespace tilewright::mvt
