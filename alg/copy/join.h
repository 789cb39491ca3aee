// Making one vector tile of several, and changing a tile's encoding.
#pragma once

#include <map>

#include "alg/common/arena.h"
#include "frmts/vectortile/builder.h"
#include "frmts/vectortile/layer_reader.h"

namespace tilewright::copy {

/// What the output's encoding could not hold as it was.
struct JoinChanges {
    mlt::TextFields text_fields;

    /// Features whose geometry is of an unknown type or cannot be drawn. They keep their place,
    /// id and attributes.
    std::uint64_t lost_geometries = 0;

    void add(const JoinChanges& other);

    /// The text of each warning.
    std::vector<std::string> describe() const;
};

/// Keeps its memory from tile to tile. One thread at a time may use it. Its results are
/// uncompressed, and valid until the next call. Faults in the input are FormatErrors.
class TileJoiner {
  public:
    explicit TileJoiner(TileFormat output = TileFormat::Mvt);

    /// Layers with the same name become one, with their features in order and the largest of their
    /// extents. Any other is copied as it is, or transcoded if it is not in the output's format. A
    /// layer that is made anew is left out if it has no features, so the result may be empty.
    ByteView join(std::span<const StoredLayer> layers);

    /// The same for the layers of one uncompressed tile.
    ByteView convert(ByteView tile, TileFormat format) { return join(stored_layers(tile, format)); }

    /// Since the last call.
    JoinChanges take_changes();

  private:
    void rebuild(std::span<const StoredLayer> layers);
    void add_keys(const LayerReader& layer);
    void add_features(std::uint32_t extent);
    ByteView attributes_of(const LayerReader::Feature& feature);
    ByteView geometry_of(const LayerReader::Feature& feature, std::uint32_t extent);

    TileFormat output_;
    std::unique_ptr<VectorTileBuilder> builder_;
    LayerReader layer_;
    LayerReader preview_;  ///< For the keys and extents of several layers, which are needed first.
    std::uint64_t lost_geometries_ = 0;

    // Of the layer that is being made.
    std::vector<std::string> keys_;
    std::map<std::string, std::size_t, std::less<>> key_positions_;
    std::vector<std::size_t> new_keys_;  ///< By position in the keys of layer_.
    Arena arena_;
    std::size_t vertices_left_ = 0;
    std::size_t attribute_bytes_ = 0;  ///< In the whole tile.

    Bytes attributes_;
    mvt::Geometry geometry_;
    ByteBuffer commands_;
};

}  // namespace tilewright::copy
