// Which tiles one shard of a vector job makes.
#pragma once

#include <algorithm>
#include <vector>

#include "alg/common/projection.h"
#include "alg/options/shard.h"
#include "frmts/tileset/hilbert.h"

namespace tilewright::vector {

/// A stretch of the Hilbert curve. A tile of any zoom belongs to the shard whose stretch has the
/// tile's first corner, so each tile is made whole by one shard, and merging needs no more work.
class Territory {
  public:
    /// The zoom at which the curve is measured.
    static constexpr int zoom = 22;

    /// The whole map.
    Territory() = default;
    explicit Territory(TileSpan stretch)
        : stretch_(stretch), is_whole_(stretch == whole_zoom(zoom)) {}

    /// Just these tiles, which are in order: the neighbours that a shard has to look at.
    static Territory of_tiles(std::vector<TileIndex> tiles);

    bool is_whole() const { return is_whole_; }

    /// Whether it has the tile, or any of its descendants.
    bool reaches(const HilbertCell& cell) const {
        if (!tiles_.empty()) return std::binary_search(ways_.begin(), ways_.end(), cell.index());
        const TileSpan span = cell.descendants(zoom);
        return span.first < stretch_.end() && span.end() > stretch_.first;
    }

    /// The part of `span`, which is at `span_zoom`, that it has. Of single tiles it is all or none.
    TileSpan part_of(int span_zoom, TileSpan span) const {
        if (!tiles_.empty()) {
            const auto tile = std::lower_bound(tiles_.begin(), tiles_.end(), span.first);
            return {span.first, tile != tiles_.end() && *tile < span.end() ? span.count : 0};
        }
        const int shift = 2 * (zoom - span_zoom);
        const auto first_from = [&](TileIndex index) {
            return first_index(span_zoom) +
                   ((index - first_index(zoom) + (TileIndex{1} << shift) - 1) >> shift);
        };
        const TileIndex first = std::max(span.first, first_from(stretch_.first));
        return {first, std::max(first, std::min(span.end(), first_from(stretch_.end()))) - first};
    }

  private:
    TileSpan stretch_ = whole_zoom(zoom);
    bool is_whole_ = true;
    std::vector<TileIndex> tiles_;  ///< If it has any, they take the place of the stretch.
    std::vector<TileIndex> ways_;   ///< Those and their ancestors.
};

/// Where the work of a job is. Each worker keeps one; their sum does not depend on who saw what.
class Workload {
  public:
    /// Takes a sample of the vertices, which are in world coordinates.
    void add(std::span<const Coord> vertices, std::uint64_t sequence);
    void add(const Workload& other);

    Territory territory_of(const Shard& shard);

  private:
    void thin();

    int rarity_ = 0;  ///< One vertex in two to this power is kept.
    std::vector<std::pair<TileIndex, std::uint64_t>> samples_;  ///< Places, each with its lot.
};

}  // namespace tilewright::vector
