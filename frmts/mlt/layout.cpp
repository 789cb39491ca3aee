#include "frmts/mlt/layout.h"

#include <algorithm>

namespace tilewright::mlt {
namespace {

[[noreturn]] void refuse_too_many(const char* what) {
    throw FormatError("a layer is past the limit of {} {}", limits::features_in_tile, what);
}

[[noreturn]] void refuse_column_type(unsigned code) {
    throw FormatError("a column has the unknown type {} (MLT, Column Types)", code);
}

inline void read_column_head(ByteReader& in, Column& column) {
    const std::uint8_t code = in.byte();
    if ((code > 4 && code < 10) || code > 31) refuse_column_type(code);
    column.is_nullable = code % 2 != 0 && code != 31;
    column.type = static_cast<ColumnType>(code - (column.is_nullable ? 1 : 0));
    if (is_attribute(column.type)) column.name = in.text();
}

/// `known` counts the columns so far.
std::size_t read_column_count(ByteReader& in, std::size_t known) {
    const std::uint64_t count = in.varint();
    if (count > limits::features_in_tile - known) refuse_too_many("columns");
    return count;
}

void read_children(ByteReader& in, Column& parent, std::vector<Column>& children) {
    parent.first_child = children.size();
    parent.child_count = read_column_count(in, children.size());
    const bool is_nested = parent.type == ColumnType::Nested;
    for (std::size_t i = 0; i < parent.child_count; ++i) {
        const ByteView start = in.rest();
        Column& child = children.emplace_back();
        read_column_head(in, child);
        const bool has_grandchildren =
            child.type >= ColumnType::SharedDictionary && in.varint() > 0;
        if (has_grandchildren || (!is_nested && child.type != ColumnType::String)) {
            throw FormatError("{} has a child of type {} (MLT, Shared Dictionary Columns)",
                              describe(parent), start[0]);
        }
        child.metadata = in.since(start);
    }
}

/// Finds the streams of each column in the data section.
class StreamFinder {
  public:
    StreamFinder(ByteReader& in, LayerLayout& layout) : in_(in), layout_(layout) {}

    void find(Column& column) {
        const ByteView start = in_.rest();
        column.first_stream = layout_.streams.size();
        if (column.type == ColumnType::Geometry || column.type == ColumnType::String) {
            for (std::uint64_t count = in_.varint(); count > 0; --count) add(column);
        } else if (column.type == ColumnType::SharedDictionary) {
            find_shared(column);
        } else if (column.type == ColumnType::Nested) {
            skip_nested();
        } else {
            if (column.is_nullable) add(column, true);
            add(column, column.type == ColumnType::Bool);
        }
        column.data = in_.since(start);
    }

  private:
    const Stream& add(Column& column, bool holds_booleans = false) {
        if (layout_.streams.size() == limits::features_in_tile) refuse_too_many("streams");
        ++column.stream_count;
        Stream& stream = layout_.streams.emplace_back();
        read_stream(in_, stream, holds_booleans);
        return stream;
    }

    void find_shared(Column& column) {
        // Some encoders count one stream too many, so only the children say where the column ends.
        if (in_.varint() == 0) return;
        StreamType type = StreamType::Data;
        while (type != StreamType::Dictionary && type != StreamType::SharedDictionary) {
            type = add(column).type;
        }
        for (std::size_t i = 0; i < column.child_count; ++i) {
            find(layout_.children[column.first_child + i]);
        }
    }

    void skip_nested() {
        std::uint64_t count = in_.varint();
        if (count == 0) return;
        const bool has_strings = (in_.byte() & nested_has::strings) != 0;
        read_stream(in_);
        if (has_strings) in_.byte();
        while (--count > 0) read_stream(in_);
    }

    ByteReader& in_;
    LayerLayout& layout_;
};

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
    streams.clear();
    std::size_t geometries = 0;
    std::size_t ids = 0;
    for (std::size_t left = read_column_count(in, 0); left > 0; --left) {
        const ByteView start = in.rest();
        Column& column = columns.emplace_back();
        read_column_head(in, column);
        if (column.type >= ColumnType::SharedDictionary) read_children(in, column, children);
        column.metadata = in.since(start);
        if (!is_attribute(column.type)) ++(column.type == ColumnType::Geometry ? geometries : ids);
    }
    if (geometries != 1 || ids > 1) {
        throw FormatError("there are {} geometry columns and {} id columns (MLT, Layer Body)",
                          geometries, ids);
    }

    StreamFinder finder(in, *this);
    for (Column& column : columns) {
        finder.find(column);
        if (column.type != ColumnType::Geometry) continue;
        if (column.stream_count == 0) throw FormatError("the geometry column has no streams");
        features = streams[column.first_stream].count;
        if (features > limits::features_in_tile) refuse_too_many("features");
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
