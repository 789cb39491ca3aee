// Writing a vector tile from features whose values and geometry are already encoded.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "frmts/mvt/geometry.h"

namespace tilewright::mvt {

struct EncodedFeature {
    std::optional<std::uint64_t> id;
    GeometryType type = GeometryType::Unknown;

    /// For each attribute: its key's position as a varint, then what append_value() writes.
    ByteView attributes;
    ByteView geometry;
};

/// Keeps its memory from tile to tile.
class TileBuilder {
  public:
    void clear() { tile_.clear(); }

    /// Only the keys that features use are stored. `keys` must live until end_layer().
    void begin_layer(std::string_view name, std::uint32_t extent,
                     std::span<const std::string> keys);

    /// The attributes must live until end_layer().
    void add(const EncodedFeature& feature);

    /// A layer without features is left out.
    void end_layer();

    /// Adds a whole layer message as it is.
    void copy_layer(ByteView message);

    ByteView bytes() const { return tile_.view(); }

  private:
    struct Slot {
        std::uint32_t hash = 0;
        std::uint32_t number = 0;  ///< The value's position plus one, or 0 for a free slot.
    };

    std::uint32_t key_position(std::size_t key);
    std::uint32_t value_position(ByteView message);
    void resize_table(std::size_t size);

    ByteBuffer tile_;
    ByteBuffer layer_;
    ByteBuffer tags_;
    std::uint32_t extent_ = 0;
    bool has_features_ = false;
    std::span<const std::string> all_keys_;
    std::vector<std::uint32_t> key_numbers_;  ///< Positions plus one, by position in all_keys_.
    std::vector<std::size_t> used_keys_;
    BulkVector<ByteView> values_;
    BulkVector<Slot> table_;
};

/// A tile with one layer and no features, for where an archive must have a tile.
Bytes blank_tile(std::string_view layer_name);

}  // namespace tilewright::mvt
