#include "alg/copy/join.h"

#include <algorithm>
#include <cmath>

namespace tilewright::copy {
namespace {

/// A tile stores a long value once, but a builder is given it again for each feature.
constexpr std::size_t most_attribute_bytes = 4 * limits::tile_bytes;

void rescale(mvt::Geometry& geometry, double scale) {
    const auto scaled = [&](std::int32_t value) {
        return static_cast<std::int32_t>(std::clamp(std::round(value * scale), -1e9, 1e9));
    };
    for (mvt::Point& point : geometry.points) point = {scaled(point.x), scaled(point.y)};
}

}  // namespace

void JoinChanges::add(const JoinChanges& other) {
    text_fields.insert(other.text_fields.begin(), other.text_fields.end());
    lost_geometries += other.lost_geometries;
}

std::vector<std::string> JoinChanges::describe() const {
    std::vector<std::string> warnings;
    for (const mlt::TextField& field : text_fields) warnings.push_back(field.describe());
    if (lost_geometries > 0) {
        warnings.push_back(fmt::format(
            "Features left without geometry, as theirs is of an unknown type or has too few "
            "points, counted in each distinct tile: {}.",
            lost_geometries));
    }
    return warnings;
}

TileJoiner::TileJoiner(TileFormat output)
    : output_(output), builder_(VectorTileBuilder::create(output)) {}

JoinChanges TileJoiner::take_changes() {
    return {builder_->take_text_fields(), std::exchange(lost_geometries_, 0)};
}

ByteView TileJoiner::join(std::span<const StoredLayer> layers) {
    std::vector<std::vector<StoredLayer>> by_name;
    std::map<std::string_view, std::size_t> positions;
    for (const StoredLayer& layer : layers) {
        const auto [known, is_new] = positions.try_emplace(layer.name(), by_name.size());
        if (is_new) by_name.emplace_back();
        by_name[known->second].push_back(layer);
    }
    builder_->clear();
    layer_.start_tile();
    preview_.start_tile();
    attribute_bytes_ = 0;
    for (const std::vector<StoredLayer>& same : by_name) {
        if (same.size() == 1 && same[0].format == output_) {
            builder_->copy_layer(same[0].bytes);
        } else {
            rebuild(same);
        }
    }
    builder_->check_readable();
    return builder_->bytes();
}

void TileJoiner::rebuild(std::span<const StoredLayer> layers) {
    keys_.clear();
    key_positions_.clear();
    layer_.open(layers[0]);
    add_keys(layer_);
    std::uint32_t extent = layer_.extent();
    for (const StoredLayer& layer : layers.subspan(1)) {
        preview_.open(layer);
        add_keys(preview_);
        extent = std::max(extent, preview_.extent());
    }

    arena_.clear();
    vertices_left_ = limits::vertices_in_tile;
    builder_->begin_layer(layers[0].name(), extent, keys_, {});
    add_features(extent);
    for (const StoredLayer& layer : layers.subspan(1)) {
        layer_.open(layer);
        add_features(extent);
    }
    builder_->end_layer();
}

void TileJoiner::add_keys(const LayerReader& layer) {
    for (const std::string_view key : layer.keys()) {
        if (key_positions_.emplace(key, keys_.size()).second) keys_.emplace_back(key);
    }
}

void TileJoiner::add_features(std::uint32_t extent) {
    new_keys_.clear();
    for (const std::string_view key : layer_.keys()) {
        new_keys_.push_back(key_positions_.find(key)->second);
    }
    for (std::size_t i = 0; i < layer_.size(); ++i) {
        const LayerReader::Feature feature = layer_.feature(i);
        const ByteView attributes = attributes_of(feature);
        const ByteView geometry = geometry_of(feature, extent);
        // In MVT, only a feature of the unknown type may go without geometry.
        const bool has_type = !geometry.empty() || layer_.format() == TileFormat::Mvt;
        builder_->add({feature.id, has_type ? feature.type : mvt::GeometryType::Unknown, attributes,
                       geometry});
    }
}

ByteView TileJoiner::attributes_of(const LayerReader::Feature& feature) {
    attributes_.clear();
    for (const mvt::Tag tag : layer_.tags(feature)) {
        append_varint(attributes_, new_keys_[tag.key]);
        if (output_ == TileFormat::Mvt) {
            layer_.append_value(attributes_, tag);
        } else {
            mvt::append_value(attributes_, layer_.value(tag));
        }
        if (attribute_bytes_ + attributes_.size() > most_attribute_bytes) {
            throw FormatError("the attributes of its features are past the limit of {} bytes",
                              most_attribute_bytes);
        }
    }
    if (attributes_.empty()) return {};
    attribute_bytes_ += attributes_.size();
    return arena_.keep(attributes_);
}

ByteView TileJoiner::geometry_of(const LayerReader::Feature& feature, std::uint32_t extent) {
    const bool stays_mvt = layer_.format() == TileFormat::Mvt && output_ == TileFormat::Mvt;
    if (stays_mvt && layer_.extent() == extent) return feature.geometry;
    layer_.read_geometry(feature, geometry_, vertices_left_);
    vertices_left_ -= std::min(vertices_left_, geometry_.points.size());
    if (geometry_.empty()) {
        const bool had_none = layer_.format() == TileFormat::Mvt
                                  ? feature.geometry.empty()
                                  : feature.type == mvt::GeometryType::Unknown;
        lost_geometries_ += had_none ? 0 : 1;
        return {};
    }
    if (layer_.extent() != extent) rescale(geometry_, 1.0 * extent / layer_.extent());
    std::uint8_t* const start = commands_.room_for(mvt::encoded_size_bound(geometry_));
    return {start, mvt::put_geometry(start, feature.type, geometry_)};
}

}  // namespace tilewright::copy
