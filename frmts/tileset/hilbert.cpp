#include "frmts/tileset/hilbert.h"

#include <bit>
#include <optional>

namespace tilewright {
namespace {

/// Conversions go through this many zooms at a time.
constexpr int stride = 4;

struct Stride {
    std::uint8_t
        value;          ///< A position along the curve, or a place: four bits of x above four of y.
    std::uint8_t turn;  ///< Of the curve there.
};

/// For each turn of the curve: from positions to places, or back.
constexpr auto make_strides(bool by_place) {
    std::array<std::array<Stride, 256>, 4> table{};
    for (unsigned turn = 0; turn < 4; ++turn) {
        for (unsigned position = 0; position < 256; ++position) {
            HilbertCell cell = HilbertCell::turned(turn);
            for (int shift = 6; shift >= 0; shift -= 2) cell = cell.child(position >> shift & 3);
            const unsigned place = cell.tile().x << 4 | cell.tile().y;
            table[turn][by_place ? place : position] = {
                static_cast<std::uint8_t>(by_place ? position : place),
                static_cast<std::uint8_t>(cell.turn())};
        }
    }
    return table;
}

constexpr auto strides_by_place = make_strides(true);
constexpr auto strides_by_position = make_strides(false);

std::optional<TileIndex> search(const HilbertCell& cell, const TileRange& range, TileIndex from,
                                bool inside) {
    const TileSpan span = cell.descendants(range.z);
    if (span.end() <= from) return std::nullopt;
    const TileRange covered = TileRange::under(cell.tile(), range.z);
    const bool all_inside = range.contains(covered);
    if (all_inside || !range.intersects(covered)) {
        return all_inside == inside ? std::optional(std::max(from, span.first)) : std::nullopt;
    }
    for (unsigned step = 0; step < 4; ++step) {
        if (const auto found = search(cell.child(step), range, from, inside)) return found;
    }
    return std::nullopt;
}

}  // namespace

TileIndex index_of(TileId tile) {
    // The curve is followed from a zoom that is a whole number of strides away. Above zoom 0 it
    // only takes first steps, each of which mirrors it.
    const int strides = (tile.z + stride - 1) / stride;
    unsigned turn = (strides * stride - tile.z) % 2;
    std::uint64_t position = 0;
    for (int shift = (strides - 1) * stride; shift >= 0; shift -= stride) {
        const Stride step =
            strides_by_place[turn][(tile.x >> shift & 15) << 4 | (tile.y >> shift & 15)];
        position = position << 8 | step.value;
        turn = step.turn;
    }
    return first_index(tile.z) + position;
}

int zoom_at(TileIndex index) {
    return static_cast<int>(std::bit_width(3 * index + 1) - 1) / 2;
}

TileId tile_at(TileIndex index) {
    TileId tile{zoom_at(index)};
    const std::uint64_t position = index - first_index(tile.z);
    const int strides = (tile.z + stride - 1) / stride;
    unsigned turn = (strides * stride - tile.z) % 2;
    for (int shift = (strides - 1) * stride; shift >= 0; shift -= stride) {
        const Stride step = strides_by_position[turn][position >> 2 * shift & 255];
        tile.x = tile.x << 4 | step.value >> 4;
        tile.y = tile.y << 4 | (step.value & 15);
        turn = step.turn;
    }
    return tile;
}

TileIndex next_inside(const TileRange& range, TileIndex from) {
    return search({}, range, from, true).value_or(first_index(range.z + 1));
}

TileIndex next_outside(const TileRange& range, TileIndex from) {
    return search({}, range, from, false).value_or(first_index(range.z + 1));
}

std::vector<TileRange> ranges_around(std::span<const TileSpan> spans) {
    std::vector<TileRange> ranges;
    for (const TileSpan span : spans) {
        for_each_square(span, [&](const TileRange& square) {
            if (ranges.empty() || ranges.back().z != square.z) ranges.push_back(square);
            ranges.back() = ranges.back().united(square);
        });
    }
    return ranges;
}

}  // namespace tilewright
