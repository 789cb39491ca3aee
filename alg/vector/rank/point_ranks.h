// Ordering points so that every prefix is an even sample of them: systematic sampling along a
// Hilbert curve, nested by the van der Corput sequence.
#pragma once

#include <vector>

#include "alg/common/projection.h"
#include "frmts/tileset/hilbert.h"

namespace tilewright::vector {

struct PointRecord {
    /// Places are told apart down to the tiles of this zoom, which are about 10 m wide.
    static constexpr int depth = 22;

    static PointRecord of(std::uint64_t sequence, Coord place);

    std::uint64_t sequence;
    std::uint64_t position;  ///< Along the Hilbert curve at that zoom.
};

/// Packed so that the bits sort as fraction() does. They are never all 0.
struct PointRank {
    std::uint32_t bits;

    /// From 0 to 1. In any tile, about p of the points have a fraction below p.
    double fraction() const { return bits * 0x1p-32; }

    /// The lowest zoom at which no point in its tile has a lower fraction. For a point that shares
    /// its place with such a one, it is PointRecord::depth + 1.
    int leader_zoom() const { return static_cast<int>(bits & 31) - 1; }
};

/// The van der Corput sequence, as a share of 2^32.
inline std::uint32_t reversed_bits(std::uint32_t value) {
    value = (value & 0x55555555) << 1 | (value >> 1 & 0x55555555);
    value = (value & 0x33333333) << 2 | (value >> 2 & 0x33333333);
    value = (value & 0x0F0F0F0F) << 4 | (value >> 4 & 0x0F0F0F0F);
    value = (value & 0x00FF00FF) << 8 | (value >> 8 & 0x00FF00FF);
    return value << 16 | value >> 16;
}

/// How many features are ranked together. It bounds the memory that ranking takes.
inline constexpr std::size_t ranking_chunk = 1 << 20;

/// A rank for each of up to ranking_chunk points.
std::vector<PointRank> rank_points(std::span<const PointRecord> points);

}  // namespace tilewright::vector
