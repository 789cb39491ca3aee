// Reading the features of a layer, whichever encoding it has. Faults are FormatErrors.
#pragma once

#include "frmts/mlt/layer_decoder.h"
#include "frmts/mvt/tile_view.h"
#include "frmts/vectortile/stored_layer.h"

namespace tilewright {

/// Keeps its memory from layer to layer. What it gives is valid until the next layer is opened, and
/// as long as the tile's bytes.
class LayerReader {
  public:
    /// The views of tags and geometry are empty unless the layer is MVT.
    struct Feature : mvt::FeatureView {
        std::size_t position = 0;
    };

    /// Renews the limits that are for all the layers of a tile together.
    void start_tile() { mlt_.start_tile(); }

    void open(const StoredLayer& layer);

    TileFormat format() const { return is_mlt_ ? TileFormat::Mlt : TileFormat::Mvt; }
    std::string_view name() const { return is_mlt_ ? mlt_.layout().name : mvt_.name; }
    std::uint32_t extent() const { return is_mlt_ ? mlt_.layout().extent : mvt_.extent; }
    std::size_t size() const { return is_mlt_ ? mlt_.layout().features : mvt_.features.size(); }
    std::span<const std::string_view> keys() const { return is_mlt_ ? mlt_.keys() : mvt_.keys; }

    Feature feature(std::size_t position) const {
        if (!is_mlt_) return {mvt_.feature(position), position};
        return {{mlt_.id(position), mlt_.geometry().type(position), {}, {}}, position};
    }

    /// As mvt::decode_geometry().
    void read_geometry(const Feature& feature, mvt::Geometry& out,
                       std::size_t most_vertices = limits::vertices_in_tile) const {
        if (is_mlt_) {
            mlt_.geometry().read(feature.position, out, most_vertices);
        } else {
            mvt::decode_geometry(feature.geometry, feature.type, out, most_vertices);
        }
    }

    /// The feature's attributes, valid until the next call. A tag's key is a position in keys().
    std::span<const mvt::Tag> tags(const Feature& feature) {
        if (is_mlt_) return mlt_.attributes().tags(feature.position);
        mvt_.read_tags(feature, tags_);
        return tags_;
    }

    mvt::Value value(mvt::Tag tag) {
        return is_mlt_ ? mlt_.attributes().value(tag) : mvt_.value(tag.value);
    }

    /// Appends the tag's value as an mvt::EncodedFeature holds it.
    void append_value(Bytes& out, mvt::Tag tag);

    /// What the layer stores apart from its features, used or not: in MVT every value, and in MLT
    /// every string.
    std::vector<mvt::Value> stored_values();

  private:
    bool is_mlt_ = false;
    mvt::LayerView mvt_;
    std::vector<mvt::Tag> tags_;
    mlt::LayerDecoder mlt_;
};

}  // namespace tilewright
