// Where the layers of a tile and the columns of a layer are, found without decoding a stream.
// Faults are FormatErrors.
#pragma once

#include <string>

#include "frmts/mlt/stream.h"

namespace tilewright::mlt {

/// The layers of an uncompressed tile, each without its size and tag. A layer of a later version is
/// refused, since skipping it would lose its features.
std::vector<ByteView> layer_bodies(ByteView tile);

std::string_view layer_name(ByteView body);

/// The reverse of layer_bodies().
void append_layer(ByteBuffer& tile, ByteView body);

struct Column {
    ColumnType type = ColumnType::Geometry;
    bool is_nullable = false;
    std::string_view name;
    ByteView metadata;  ///< With that of its children.
    ByteView data;      ///< The same. The children of a nested column have none of their own.
    std::size_t first_child = 0;
    std::size_t child_count = 0;
    std::size_t first_stream = 0;
    std::size_t stream_count = 0;  ///< Without those of its children. 0 for a nested column.
};

/// Keeps its memory from layer to layer.
struct LayerLayout {
    std::string_view name;
    std::uint32_t extent = 0;
    std::size_t features = 0;
    std::vector<Column> columns;
    std::vector<Column> children;
    std::vector<Stream> streams;

    void read(ByteView body);

    std::span<const Stream> streams_of(const Column& column) const {
        return std::span(streams).subspan(column.first_stream, column.stream_count);
    }

    /// A child's attribute is called by its parent's name and its own, with nothing between.
    std::span<const Column> children_of(const Column& column) const {
        return std::span(children).subspan(column.first_child, column.child_count);
    }
};

/// How many attributes the column holds.
inline std::size_t key_count(const Column& column) {
    if (column.child_count > 0 || column.type == ColumnType::SharedDictionary) {
        return column.child_count;
    }
    return is_attribute(column.type) ? 1 : 0;
}

/// A column in words, for an error.
std::string describe(const Column& column);

/// The bits of a nested column's first byte, which say what streams it has.
namespace nested_has {
inline constexpr unsigned strings = 1, int32s = 2, uint32s = 4, int64s = 8, uint64s = 16,
                          floats = 32, doubles = 64, nulls = 128;
}

}  // namespace tilewright::mlt
