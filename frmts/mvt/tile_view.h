// Reading a vector tile as views into its uncompressed bytes. Faults are FormatErrors.
#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "frmts/mvt/geometry.h"
#include "frmts/mvt/value.h"

namespace tilewright::mvt {

struct FeatureView {
    std::optional<std::uint64_t> id;
    GeometryType type = GeometryType::Unknown;
    ByteView tags;
    ByteView geometry;
};

/// Positions in a layer's keys and values.
struct Tag {
    std::uint32_t key = 0;
    std::uint32_t value = 0;
};

struct LayerView {
    std::string_view name;
    std::uint32_t version = 1;
    std::uint32_t extent = 4096;
    std::vector<std::string_view> keys;
    BulkVector<ByteView> values;    ///< Messages, for value().
    BulkVector<ByteView> features;  ///< Messages, for feature().

    Value value(std::size_t position) const;
    FeatureView feature(std::size_t position) const;

    /// Replaces `out` with a feature's tags, each checked against the keys and values.
    void read_tags(const FeatureView& feature, std::vector<Tag>& out) const;
};

/// The layer messages of a tile. Zero bytes after the last are padding, which some tools add.
std::vector<ByteView> layer_messages(ByteView tile);

/// Reads no more of the message than it must.
std::string_view layer_name(ByteView message);

/// The result takes over the memory of `spent`.
LayerView parse_layer(ByteView message, LayerView spent = {});

}  // namespace tilewright::mvt
