// Writing a vector tile in either encoding.
#pragma once

#include <memory>

#include "frmts/mlt/text_fields.h"
#include "frmts/mvt/tile_builder.h"
#include "frmts/tileset/tile_format.h"

namespace tilewright {

/// Used as mvt::TileBuilder is, and keeps its memory from tile to tile. It checks nothing: geometry
/// must come from mvt::put_geometry(), and values from mvt::append_value(). Only a builder of MVT
/// also takes those of an MVT tile from outside, which it copies.
class VectorTileBuilder {
  public:
    static std::unique_ptr<VectorTileBuilder> create(TileFormat format);
    virtual ~VectorTileBuilder() = default;

    virtual void clear() = 0;

    /// `mixed_keys` are the positions of keys that are known to have values of several types in
    /// the tileset. Where those become text, they do so in every tile alike.
    virtual void begin_layer(std::string_view name, std::uint32_t extent,
                             std::span<const std::string> keys,
                             std::span<const std::size_t> mixed_keys) = 0;
    virtual void add(const mvt::EncodedFeature& feature) = 0;
    virtual void end_layer() = 0;

    /// Adds the bytes of a StoredLayer that has the builder's format.
    virtual void copy_layer(ByteView layer) = 0;

    virtual ByteView bytes() const = 0;

    /// Throws a FormatError if the tile is past the limits on reading, though its bytes are few.
    virtual void check_readable() const = 0;

    /// The fields of which some value was turned into text since the last call.
    virtual mlt::TextFields take_text_fields() = 0;
};

/// A tile with one layer and no features, for where an archive must have a tile.
Bytes blank_vector_tile(TileFormat format, std::string_view layer_name);

}  // namespace tilewright
