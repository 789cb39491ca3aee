#include "frmts/mlt/layout.h"

#include <algorithm>

namespace tilewright::mlt {
namespace {

Column read_column_head(ByteReader& in) {
    const std::uint8_t code = in.byte();
    if ((code > 4 && code < 10) || code > 31) {
        throw FormatError("a column has the unknown type {} (MLT, Column Types)", code);
    }
    Column column;
    column.is_nullable = code % 2 != 0 && code != 31;
    column.type = static_cast<ColumnType>(code - (column.is_nullable ? 1 : 0));
    if (is_attribute(column.type)) column.name = in.text();
    return column;
}

/// `known` counts the columns so far.
std::size_t read_column_count(ByteReader& in, std::size_t known) {
    const std::uint64_t count = in.varint();
    if (count > limits::features_in_tile - known) {
        throw FormatError("a layer is past the limit of {} columns", limits::features_in_tile);
    }
    return count;
}

void read_children(ByteReader& in, Column& parent, std::vector<Column>& children) {
    parent.first_child = children.size();
    parent.child_count = read_column_count(in, children.size());
    const bool is_nested = parent.type == ColumnType::Nested;
    for (std::size_t i = 0; i < parent.child_count; ++i) {
        const ByteView start = in.rest();
        Column& child = children.emplace_back(read_column_head(in));
        const bool has_grandchildren =
            child.type >= ColumnType::SharedDictionary && in.varint() > 0;
        if (has_grandchildren || (!is_nested && child.type != ColumnType::String)) {
            throw FormatError("{} has a child of type {} (MLT, Shared Dictionary Columns)",
                              describe(parent), start[0]);
        }
        child.metadata = in.since(start);
    }
}

void skip_streams(ByteReader& in, std::uint64_t count) {
    for (; count > 0; --count) read_stream(in);
}

void skip_shared_dictionary(ByteReader& in, std::span<Column> children) {
    // Some encoders count one stream too many, so only the children say where the column ends.
    if (in.varint() == 0) return;
    for (bool is_last = false; !is_last;) is_last = ends_dictionary(read_stream(in));
    for (Column& child : children) {
        const ByteView start = in.rest();
        skip_streams(in, in.varint());
        child.data = in.since(start);
    }
}

void skip_nested(ByteReader& in) {
    const std::uint64_t count = in.varint();
    if (count == 0) return;
    const bool has_strings = (in.byte() & nested_has::strings) != 0;
    read_stream(in);
    if (has_strings) in.byte();
    skip_streams(in, count - 1);
}

/// Returns the number of features.
std::size_t skip_geometry(ByteReader& in) {
    const std::uint64_t count = in.varint();
    if (count == 0) throw FormatError("the geometry column has no streams");
    const std::uint64_t features = read_stream(in).count;
    if (features > limits::features_in_tile) {
        throw FormatError("a layer is past the limit of {} features", limits::features_in_tile);
    }
    skip_streams(in, count - 1);
    return features;
}

}  // namespace

std::vector<ByteView> layer_bodies(ByteView tile) {
    std::vector<ByteView> bodies;
    for (ByteReader in(tile, "a layer"); !in.done();) {
        // Zero bytes after the last layer are padding, as in MVT.
        if (std::ranges::all_of(in.rest(), [](std::uint8_t byte) { return byte == 0; })) break;
        const ByteView record = in.bytes(in.varint());
        if (record.empty() || record[0] == 0) {
            throw FormatError("a layer has no version (MLT, Tile Layout)");
        }
        if (record[0] != version) {
            throw FormatError("a layer is in MLT version {}, and only version {} can be read",
                              record[0], version);
        }
        if (bodies.size() == limits::layers) {
            throw FormatError("the tile is past the limit of {} layers", limits::layers);
        }
        bodies.push_back(record.subspan(1));
    }
    return bodies;
}

std::string_view layer_name(ByteView body) {
    return ByteReader(body, "the name of a layer").text();
}

void append_layer(ByteBuffer& tile, ByteView body) {
    std::uint8_t* to =
        put_varint(tile.room_for(max_varint_size + 1 + body.size()), 1 + body.size());
    *to++ = version;
    tile.commit(put_bytes(to, body));
}

void LayerLayout::read(ByteView body) {
    ByteReader in(body, "a layer");
    name = in.text();
    const std::uint64_t stated_extent = in.varint();
    if (stated_extent == 0 || stated_extent > UINT32_MAX) {
        throw FormatError("the extent is {} (MLT, Layer Body)", stated_extent);
    }
    extent = static_cast<std::uint32_t>(stated_extent);

    columns.clear();
    children.clear();
    std::size_t geometries = 0;
    std::size_t ids = 0;
    for (std::size_t left = read_column_count(in, 0); left > 0; --left) {
        const ByteView start = in.rest();
        Column& column = columns.emplace_back(read_column_head(in));
        if (column.type >= ColumnType::SharedDictionary) read_children(in, column, children);
        column.metadata = in.since(start);
        if (!is_attribute(column.type)) ++(column.type == ColumnType::Geometry ? geometries : ids);
    }
    if (geometries != 1 || ids > 1) {
        throw FormatError("there are {} geometry columns and {} id columns (MLT, Layer Body)",
                          geometries, ids);
    }

    for (Column& column : columns) {
        const ByteView start = in.rest();
        if (column.type == ColumnType::Geometry) {
            features = skip_geometry(in);
        } else if (column.type == ColumnType::String) {
            skip_streams(in, in.varint());
        } else if (column.type == ColumnType::SharedDictionary) {
            skip_shared_dictionary(
                in, std::span(children).subspan(column.first_child, column.child_count));
        } else if (column.type == ColumnType::Nested) {
            skip_nested(in);
        } else {
            if (column.is_nullable) read_stream(in, true);
            read_stream(in, column.type == ColumnType::Bool);
        }
        column.data = in.since(start);
    }
    if (!in.done()) {
        throw FormatError("{} bytes follow the last column (MLT, Layer Body)", in.rest().size());
    }
}

std::string describe(const Column& column) {
    if (is_attribute(column.type)) return fmt::format("column \"{:.200}\"", column.name);
    return column.type == ColumnType::Geometry ? "the geometry column" : "the id column";
}

}  // namespace tilewright::mlt
