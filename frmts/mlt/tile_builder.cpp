#include "frmts/mlt/tile_builder.h"

#include <algorithm>

#include "frmts/mlt/layer_decoder.h"

namespace tilewright::mlt {
namespace {

void write_geometry(LayerSections& out, GeometryWriter& geometry, StreamWriter& streams) {
    put_number(out.metadata, static_cast<unsigned>(ColumnType::Geometry));
    geometry.write(out.data, streams);
    ++out.columns;
}

}  // namespace

void TileBuilder::begin_layer(std::string_view name, std::uint32_t extent,
                              std::span<const std::string> keys) {
    name_ = name;
    extent_ = extent;
    keys_ = keys;
    text_keys_ = {};
    ids_.clear();
    geometry_.clear();
    for (const std::size_t key : used_keys_) column_numbers_[key] = 0;
    column_numbers_.resize(std::max(column_numbers_.size(), keys.size()));
    used_keys_.clear();
}

SparseColumn<mvt::Value>& TileBuilder::column_of(std::size_t key) {
    if (column_numbers_[key] == 0) {
        if (columns_.size() == used_keys_.size()) columns_.emplace_back();
        columns_[used_keys_.size()].clear();
        used_keys_.push_back(key);
        column_numbers_[key] = static_cast<std::uint32_t>(used_keys_.size());
    }
    return columns_[column_numbers_[key] - 1];
}

void TileBuilder::add(const mvt::EncodedFeature& feature) {
    const auto position = static_cast<std::uint32_t>(geometry_.features());
    geometry_.add(feature.type, feature.geometry);
    most_values_ += 4 * (2 + feature.geometry.size() + feature.attributes.size());
    if (feature.id) ids_.set(position, *feature.id);
    for (RecordReader in(feature.attributes); !in.done();) {
        const std::size_t key = in.varint();
        const mvt::Value value = mvt::decode_value(in.sized());
        if (!std::holds_alternative<std::monostate>(value)) column_of(key).set(position, value);
    }
}

void TileBuilder::end_layer() {
    const std::size_t features = geometry_.features();
    if (features == 0) return;
    if (name_.empty()) throw FormatError("a layer has no name, and in MLT it must have one");
    most_values_ += (used_keys_.size() + 1) * (features / 4 + 16);
    sections_.clear();
    if (!ids_.values.empty()) writer_.write_ids(sections_, ids_, features);
    write_geometry(sections_, geometry_, streams_);

    // MapLibre's first decoders take an attribute called "id" for the ids, and then lose their
    // place in the layer. As the last column, it does no harm to the others.
    std::ranges::sort(used_keys_, {}, [&](std::size_t key) {
        return std::pair(keys_[key] == std::string_view("id"), key);
    });
    for (const std::size_t key : used_keys_) {
        const bool as_text = std::ranges::find(text_keys_, key) != text_keys_.end();
        if (writer_.write_attribute(sections_, keys_[key], column_of(key), features, as_text)) {
            text_fields_.insert({std::string(name_), keys_[key]});
        }
    }
    body_.clear();
    sections_.write(body_, name_, extent_);
    copy_layer(body_.view());
}

void TileBuilder::copy_layer(ByteView body) {
    append_layer(tile_, body);
}

void TileBuilder::check_readable() const {
    if (most_values_ <= values_in_tile) return;
    with_context([] { return "as MLT, a tile would have more than can be read back"; },
                 [&] {
                     LayerDecoder decoder;
                     decoder.start_tile();
                     for (const ByteView body : layer_bodies(bytes())) {
                         decoder.open(body);
                         decoder.attributes();
                     }
                 });
}

Bytes blank_tile(std::string_view layer_name) {
    LayerSections sections;
    StreamWriter streams;
    GeometryWriter geometry;
    write_geometry(sections, geometry, streams);
    ByteBuffer body;
    sections.write(body, layer_name, 4096);
    ByteBuffer tile;
    append_layer(tile, body.view());
    return to_bytes(tile.view());
}

}  // namespace tilewright::mlt
