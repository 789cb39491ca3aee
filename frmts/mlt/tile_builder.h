// Writing a MapLibre Tile from the same features as mvt::TileBuilder takes.
#pragma once

#include "frmts/mlt/column_writer.h"
#include "frmts/mlt/geometry_writer.h"
#include "frmts/mlt/text_fields.h"
#include "frmts/mvt/tile_builder.h"

namespace tilewright::mlt {

/// Keeps its memory from tile to tile.
class TileBuilder {
  public:
    void clear() {
        tile_.clear();
        most_values_ = 0;
    }

    /// Only the keys that features use get a column. `name` and `keys` must live until end_layer().
    void begin_layer(std::string_view name, std::uint32_t extent,
                     std::span<const std::string> keys);

    /// For this layer, the positions of keys whose values become text even if they have one type.
    void write_as_text(std::span<const std::size_t> keys) { text_keys_ = keys; }

    /// The attributes must live until end_layer(), and the geometry come from mvt::put_geometry().
    void add(const mvt::EncodedFeature& feature);

    /// A layer without features is left out.
    void end_layer();

    /// Adds the body of a layer as it is.
    void copy_layer(ByteView body);

    ByteView bytes() const { return tile_.view(); }

    /// Runs and nulls take so few bytes that a small tile can be past the limits on reading. Throws
    /// a FormatError if this one is.
    void check_readable() const;

    /// The fields of which some value was turned into text since the last call.
    TextFields take_text_fields() { return std::exchange(text_fields_, {}); }

  private:
    SparseColumn<mvt::Value>& column_of(std::size_t key);

    std::string_view name_;
    std::uint32_t extent_ = 0;
    std::span<const std::string> keys_;
    std::span<const std::size_t> text_keys_;

    SparseColumn<std::uint64_t> ids_;
    GeometryWriter geometry_;
    std::vector<SparseColumn<mvt::Value>> columns_;  ///< In the order of their first use.
    std::vector<std::uint32_t> column_numbers_;      ///< Positions there plus one, by key.
    std::vector<std::size_t> used_keys_;

    ColumnWriter writer_;
    StreamWriter streams_;
    LayerSections sections_;
    ByteBuffer body_;
    ByteBuffer tile_;
    std::size_t most_values_ = 0;  ///< No fewer than a decoder counts in the layers that were made.
    TextFields text_fields_;
};

/// A tile with one layer and no features.
Bytes blank_tile(std::string_view layer_name);

}  // namespace tilewright::mlt
