#include "frmts/tileset/hilbert.h"

#include <bit>
#include <optional>

namespace tilewright {
namespace {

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
    HilbertCell cell;
    for (int zoom = 1; zoom <= tile.z; ++zoom) cell = cell.child_in(tile.ancestor(zoom).quadrant());
    return cell.index();
}

int zoom_at(TileIndex index) {
    return static_cast<int>(std::bit_width(3 * index + 1) - 1) / 2;
}

TileId tile_at(TileIndex index) {
    const int zoom = zoom_at(index);
    const std::uint64_t position = index - first_index(zoom);
    HilbertCell cell;
    for (int shift = 2 * zoom - 2; shift >= 0; shift -= 2) cell = cell.child(position >> shift & 3);
    return cell.tile();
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
