// A piece: the part of one feature that lies in one tile, as it is passed from the slicer through
// the sort to the encoder.
#pragma once

#include <limits>
#include <optional>

#include "alg/common/arena.h"
#include "frmts/mvt/tile_builder.h"

namespace tilewright::vector {

/// A serialised piece is a head, which is the same in all pieces of a feature, and then the
/// geometry with its length.
struct Piece {
    /// The feature's position in the source. Pieces reach a tile in whatever order the threads
    /// finish, so sorting by this is what makes the output repeatable.
    std::uint64_t sequence = 0;
    double priority = no_priority;

    /// A polygon with no geometry covers the tile and its buffer.
    mvt::EncodedFeature feature;
    std::uint32_t layer = 0;  ///< It stands here to save padding.

    /// The piece stands for what is too small for the tile's grid, and TraceFilter decides whether
    /// it is used. Serialised, its geometry has one more byte of 0. No other line ends in two of
    /// those, and no other polygon in one.
    bool is_trace = false;

    static constexpr double no_priority = -std::numeric_limits<double>::infinity();

    bool fills_tile() const { return feature.geometry.empty(); }

    /// The order in a tile.
    bool operator<(const Piece& other) const {
        return layer != other.layer ? layer < other.layer : sequence < other.sequence;
    }

    void write_head(ByteBuffer& out) const {
        std::uint8_t* to = out.room_for(1 + 5 * max_varint_size + feature.attributes.size());
        const bool prioritised = priority != no_priority;
        *to++ =
            static_cast<std::uint8_t>(static_cast<unsigned>(feature.type) |
                                      (feature.id ? has_id : 0) | (prioritised ? has_priority : 0));
        to = put_varint(put_varint(to, layer), sequence);
        if (feature.id) to = put_varint(to, *feature.id);
        if (prioritised) to = put_varint(to, std::bit_cast<std::uint64_t>(priority));
        out.commit(put_bytes(put_varint(to, feature.attributes.size()), feature.attributes));
    }

    static mvt::GeometryType type_in(ByteView record) {
        return static_cast<mvt::GeometryType>(record[0] & type_bits);
    }

    void read_head(RecordReader& in) {
        const auto flags = in.raw<std::uint8_t>();
        feature.type = static_cast<mvt::GeometryType>(flags & type_bits);
        layer = static_cast<std::uint32_t>(in.varint());
        sequence = in.varint();
        feature.id = (flags & has_id) != 0 ? std::optional(in.varint()) : std::nullopt;
        priority = (flags & has_priority) != 0 ? std::bit_cast<double>(in.varint()) : no_priority;
        feature.attributes = in.sized();
    }

    /// Appends a record that starts with a head of sequence number 0, and gives it another.
    static void renumber(ByteView record, std::uint64_t sequence, ByteBuffer& out) {
        RecordReader in(record.subspan(1));
        in.varint();
        const auto before = static_cast<std::size_t>(in.position() - record.data());
        std::uint8_t* to = out.room_for(record.size() + max_varint_size);
        to = put_varint(put_bytes(to, record.first(before)), sequence);
        out.commit(put_bytes(to, record.subspan(before + 1)));
    }

    void write(ByteBuffer& out) const {
        write_head(out);
        const ByteView geometry = feature.geometry;
        out.commit(
            put_bytes(put_varint(out.room_for(max_varint_size + geometry.size()), geometry.size()),
                      geometry));
    }

    void read(RecordReader& in) {
        read_head(in);
        const ByteView geometry = in.sized();
        is_trace =
            feature.type != mvt::GeometryType::Point && !geometry.empty() && geometry.back() == 0 &&
            (feature.type == mvt::GeometryType::Polygon || geometry[geometry.size() - 2] == 0);
        feature.geometry = geometry.first(geometry.size() - (is_trace ? 1 : 0));
    }

  private:
    static constexpr unsigned type_bits = 3;
    static constexpr unsigned has_id = 4;
    static constexpr unsigned has_priority = 8;
};

inline void put_in_tile_order(BulkVector<Piece>& pieces) {
    if (!std::is_sorted(pieces.begin(), pieces.end())) std::sort(pieces.begin(), pieces.end());
}

/// Encodes a geometry into the arena.
inline ByteView keep_geometry(Arena& arena, mvt::GeometryType type, const mvt::Geometry& geometry) {
    if (geometry.empty()) return {};
    return arena.commit(
        mvt::put_geometry(arena.room_for(mvt::encoded_size_bound(geometry)), type, geometry));
}

}  // namespace tilewright::vector
