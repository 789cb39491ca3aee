// Chaining lines whose ends meet into strokes, so that a river or a road is kept or dropped whole.
//
// Where the network is a tree, the longest branch goes on at each junction, as a river's main stem
// does. Where it has cycles, the straightest pair does (Thomson and Richardson's good
// continuation).
#pragma once

#include <array>

#include "alg/geometry/shape.h"

namespace tilewright::vector {

struct LineRecord {
    static LineRecord of(std::uint64_t sequence, const Shape& lines);

    std::uint64_t sequence;
    std::array<std::uint64_t, 2> ends;     ///< Hashes of their coordinates.
    float length;                          ///< In world coordinates.
    std::array<std::uint8_t, 2> headings;  ///< From each end into the line, in 256ths of a turn.
};

/// Orders strokes by length. It is equal for the lines of one stroke, and never 0.
struct Strength {
    static constexpr std::size_t classes = 256;

    /// `length` is in world coordinates. Strokes of about equal length are ordered by `seed`.
    static Strength of(double length, std::uint64_t seed);

    std::uint32_t bits;

    std::size_t length_class() const { return bits >> 24; }

    /// From 0 for the strongest of its class to 1 for the weakest.
    double place_in_class() const { return (~bits & 0xFFFFFF) * 0x1p-24; }
};

/// The strength of the stroke that each line is in.
std::vector<Strength> find_strokes(std::span<const LineRecord> lines);

}  // namespace tilewright::vector
