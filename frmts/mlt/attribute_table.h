// Decoding the attribute columns of a layer, and giving their values feature by feature.
#pragma once

#include <optional>

#include "frmts/mlt/layout.h"
#include "frmts/mlt/strings.h"
#include "frmts/mvt/tile_view.h"

namespace tilewright::mlt {

/// Keeps its memory from layer to layer.
class AttributeTable {
  public:
    /// Finds the keys, and decodes nothing.
    void name_keys(const LayerLayout& layout, StreamDecoder& decoder);
    void decode(const LayerLayout& layout, StreamDecoder& decoder);

    std::span<const std::string_view> keys() const { return keys_; }

    /// Nulls have no tag. The number in a tag's `value` means something only to value().
    std::span<const mvt::Tag> tags(std::size_t feature) const {
        return std::span(tags_).subspan(starts_[feature], starts_[feature + 1] - starts_[feature]);
    }
    mvt::Value value(mvt::Tag tag) const;

    std::span<const std::string_view> strings() const { return strings_.all(); }

  private:
    static constexpr std::size_t no_nulls = SIZE_MAX;

    /// The values of one key, which are next in cells_ after those of the key before.
    struct Field {
        ColumnType type;
        std::size_t bitmap = no_nulls;  ///< Where its features are marked in bitmaps_.
    };

    std::size_t add_field(ColumnType type, const Stream* present, StreamDecoder& decoder);
    std::span<std::uint8_t> add_empty_field(ColumnType type, StreamDecoder& decoder);
    void add_positions(std::size_t first, std::size_t count);
    void add_scalars(ColumnType type, std::span<const Stream> streams, StreamDecoder& decoder);
    void add_strings(std::span<const Stream> all, std::optional<std::size_t> dictionary,
                     StreamDecoder& decoder);
    void add_shared(const Column& column, const LayerLayout& layout, StreamDecoder& decoder);
    void add_nested(const Column& column, StreamDecoder& decoder);
    void transpose();

    std::size_t features_ = 0;
    std::vector<std::string_view> keys_;
    std::list<std::string> joined_names_;
    std::vector<Field> fields_;
    Bytes bitmaps_;

    /// A value of up to 32 bits is here itself. Any other is a position in one of the next three.
    std::vector<std::uint32_t> cells_;
    std::vector<std::uint64_t> long_values_;
    StringTable strings_;
    std::vector<mvt::Value> nested_values_;

    std::vector<std::uint32_t> starts_;  ///< Of each feature's tags.
    std::vector<mvt::Tag> tags_;

    std::vector<std::uint32_t> words_;
    std::vector<std::uint64_t> long_words_;
    Bytes bits_;
};

}  // namespace tilewright::mlt
