// The order of tiles: zoom by zoom, each along a Hilbert curve (PMTiles specification, 4.1).
// The descendants of a tile at any one zoom are consecutive in it.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "frmts/tileset/tile_id.h"

namespace tilewright {

/// A place in that order. PMTiles calls it the tile id.
using TileIndex = std::uint64_t;

constexpr TileIndex first_index(int zoom) {
    return ((TileIndex{1} << 2 * zoom) - 1) / 3;
}

inline constexpr TileIndex end_index = first_index(max_zoom + 1);

/// Consecutive tiles.
struct TileSpan {
    TileIndex first = 0;
    std::uint64_t count = 1;

    TileIndex end() const { return first + count; }
    bool operator==(const TileSpan&) const = default;
};

/// `spans` ascend.
inline bool contains(std::span<const TileSpan> spans, TileIndex index) {
    const auto span = std::partition_point(spans.begin(), spans.end(),
                                           [&](TileSpan other) { return other.end() <= index; });
    return span != spans.end() && span->first <= index;
}

/// Adds a span that starts no earlier than the last one, and joins the two if they meet.
inline void extend(std::vector<TileSpan>& spans, TileSpan span) {
    if (spans.empty() || spans.back().end() < span.first) {
        spans.push_back(span);
    } else {
        spans.back().count = std::max(spans.back().end(), span.end()) - spans.back().first;
    }
}

inline TileSpan whole_zoom(int zoom) {
    return {first_index(zoom), first_index(zoom + 1) - first_index(zoom)};
}

/// A tile that knows how the curve runs through it, so that a descent needs no conversions.
class HilbertCell {
  public:
    /// The root of a curve that lies as it does in some other tile.
    static constexpr HilbertCell turned(unsigned turn) {
        HilbertCell cell;
        cell.turn_ = turn;
        return cell;
    }
    constexpr unsigned turn() const { return turn_; }

    constexpr const TileId& tile() const { return tile_; }
    TileIndex index() const { return first_index(tile_.z) + position_; }

    /// The child that the curve visits at `step`, from 0 to 3.
    constexpr HilbertCell child(unsigned step) const {
        HilbertCell cell = *this;
        cell.go_down(step, quadrants[turn_][step]);
        return cell;
    }

    /// Becomes its own child.
    void go_down_to(unsigned quadrant) { go_down(steps[turn_][quadrant], quadrant); }

    TileSpan descendants(int zoom) const {
        const int shift = 2 * (zoom - tile_.z);
        return {first_index(zoom) + (position_ << shift), std::uint64_t{1} << shift};
    }

  private:
    constexpr void go_down(unsigned step, unsigned quadrant) {
        tile_ = tile_.child(quadrant);
        position_ = position_ << 2 | step;
        turn_ ^= turns[step];
    }

    // Bit 0 of a turn mirrors the basic curve in the main diagonal, and bit 1 rotates it by half.
    using Table = std::array<std::array<std::uint8_t, 4>, 4>;
    static constexpr Table quadrants{{{0, 2, 3, 1}, {0, 1, 3, 2}, {3, 1, 0, 2}, {3, 2, 0, 1}}};
    static constexpr Table steps{{{0, 3, 1, 2}, {0, 1, 3, 2}, {2, 1, 3, 0}, {2, 3, 1, 0}}};
    static constexpr std::array<std::uint8_t, 4> turns{1, 0, 0, 3};

    TileId tile_;
    std::uint64_t position_ = 0;
    unsigned turn_ = 0;
};

TileIndex index_of(TileId tile);

/// `index` must be below end_index.
TileId tile_at(TileIndex index);
int zoom_at(TileIndex index);

/// The first index from `from` onward that is inside `range`, or that is outside it. With none,
/// the first index of the next zoom.
TileIndex next_inside(const TileRange& range, TileIndex from);
TileIndex next_outside(const TileRange& range, TileIndex from);

/// For each zoom that `spans` have tiles of, the smallest range that holds those. Both ascend.
std::vector<TileRange> ranges_around(std::span<const TileSpan> spans);

/// Splits `span` at zoom boundaries and into whole squares of tiles, and visits each square.
template <class Visit>
void for_each_square(TileSpan span, const Visit& visit) {
    for (TileIndex at = span.first; at < span.end();) {
        const TileId tile = tile_at(at);
        const std::uint64_t position = at - first_index(tile.z);
        int depth = 0;
        for (std::uint64_t next = 4;
             depth < tile.z && position % next == 0 && at + next <= span.end(); next *= 4) {
            ++depth;
        }
        visit(TileRange::under(tile.ancestor(tile.z - depth), tile.z));
        at += std::uint64_t{1} << 2 * depth;
    }
}

}  // namespace tilewright
