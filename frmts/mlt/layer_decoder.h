// Decoding a layer of a MapLibre Tile. Faults are FormatErrors that name the layer and the column.
#pragma once

#include "frmts/mlt/attribute_table.h"
#include "frmts/mlt/geometry_column.h"

namespace tilewright::mlt {

/// Keeps its memory from layer to layer. What it gives is valid until the next layer is opened.
class LayerDecoder {
  public:
    /// Renews the limits, which are for all the layers of a tile together.
    void start_tile() { streams_.start_tile(); }

    /// Decodes the ids and the geometry. The body must outlive its use here.
    void open(ByteView body);

    const LayerLayout& layout() const { return layout_; }
    const GeometryColumn& geometry() const { return geometry_; }
    std::span<const std::string_view> keys() const { return attributes_.keys(); }

    std::optional<std::uint64_t> id(std::size_t feature) const {
        const bool has_id = !ids_.empty() && (has_id_.empty() || bit_at(has_id_, feature));
        return has_id ? std::optional(ids_[feature]) : std::nullopt;
    }

    /// They are decoded on first use, so that a count of features does without them.
    const AttributeTable& attributes() {
        if (!has_attributes_) decode_attributes();
        return attributes_;
    }

  private:
    void decode_ids(const Column& column);
    void decode_attributes();
    std::string describe_layer() const;

    StreamDecoder streams_;
    LayerLayout layout_;
    GeometryColumn geometry_;
    AttributeTable attributes_;
    bool has_attributes_ = false;
    std::vector<std::uint64_t> ids_;
    Bytes has_id_;  ///< A bitmap, or empty if the column has no nulls.
    std::vector<std::uint32_t> short_ids_;
};

}  // namespace tilewright::mlt
