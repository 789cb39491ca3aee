// The codes of MapLibre Tiles, version 1. Messages and comments cite its sections by name.
#pragma once

#include <cstdint>
#include <type_traits>

namespace tilewright::mlt {

/// The tag of a layer record.
inline constexpr std::uint8_t version = 1;

/// Up to String, and but for Geometry, the next code is the same type with nulls.
enum class ColumnType : std::uint8_t {
    Id = 0,
    LongId = 2,
    Geometry = 4,
    Bool = 10,
    Int8 = 12,
    UInt8 = 14,
    Int32 = 16,
    UInt32 = 18,
    Int64 = 20,
    UInt64 = 22,
    Float = 24,
    Double = 26,
    String = 28,
    SharedDictionary = 30,
    Nested = 31,  ///< Maps and lists. MapLibre's encoders write it; the specification omits it.
};

inline bool is_attribute(ColumnType type) {
    return type >= ColumnType::Bool;
}

/// A stream's role: a category in the high four bits, and a subtype in the low four.
enum class StreamType : std::uint8_t {
    Present = 0x00,
    Data = 0x10,
    Dictionary = 0x11,
    SharedDictionary = 0x12,
    Vertices = 0x13,
    MortonCodes = 0x14,
    Symbols = 0x15,
    VertexOffsets = 0x20,
    TriangleIndices = 0x21,
    StringOffsets = 0x22,
    Lengths = 0x30,
    GeometryLengths = 0x31,
    PartLengths = 0x32,
    RingLengths = 0x33,
    TriangleCounts = 0x34,
    SymbolLengths = 0x35,
    DictionaryLengths = 0x36,
};

/// The high six bits of a stream's encoding byte.
enum class Logical : std::uint8_t {
    None = 0x00,
    Delta = 0x20,
    DeltaRle = 0x2C,
    ComponentwiseDelta = 0x40,
    Rle = 0x60,
    Morton = 0x80,
    MortonDelta = 0x84,
    MortonRle = 0x8C,
};

inline bool has_runs(Logical logical) {
    return logical == Logical::Rle || logical == Logical::DeltaRle || logical == Logical::MortonRle;
}

inline bool is_morton(Logical logical) {
    return logical >= Logical::Morton;
}

/// The low two bits of that byte.
enum class Physical : std::uint8_t { None, FastPfor, Varint };

/// A feature's entry in the first stream of the geometry column.
enum Shape : std::uint32_t { Point, Line, Polygon, MultiPoint, MultiLine, MultiPolygon };

/// Signed numbers are handled as the unsigned words that hold them, so that sums wrap.
template <class Word>
Word zigzag(Word value) {
    static_assert(std::is_unsigned_v<Word>);
    return value << 1 ^ (0 - (value >> (8 * sizeof(Word) - 1)));
}

template <class Word>
Word unzigzag(Word value) {
    static_assert(std::is_unsigned_v<Word>);
    return value >> 1 ^ (0 - (value & 1));
}

}  // namespace tilewright::mlt
