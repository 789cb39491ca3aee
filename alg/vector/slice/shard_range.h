// Which tiles one shard of a vector job makes.
#pragma once

#include <algorithm>
#include <vector>

#include "alg/common/projection.h"
#include "alg/options/shard.h"
#include "frmts/tileset/hilbert.h"

namespace tilewright::vector {

/// A range of the Hilbert curve at zoom 22. A tile of any zoom belongs to the shard whose range has
/// the tile's first descendant, so each tile is made whole by one shard, and merging only copies.
class ShardRange {
  public:
    /// The zoom at which the curve is measured.
    static constexpr int zoom = 22;

    /// The whole map.
    ShardRange() = default;
    explicit ShardRange(TileSpan stretch)
        : stretch_(stretch), is_whole_(stretch == whole_zoom(zoom)) {}

    /// A range of just these tiles, which ascend.
    static ShardRange of_tiles(std::vector<TileIndex> tiles);

    bool is_whole() const { return is_whole_; }

    /// Whether it has the tile, or any of its descendants.
    bool reaches(const HilbertCell& cell) const {
        if (!tiles_.empty()) {
            return std::binary_search(ancestors_.begin(), ancestors_.end(), cell.index());
        }
        const TileSpan span = cell.descendants(zoom);
        return span.first < stretch_.end() && span.end() > stretch_.first;
    }

    /// The part of `span`, which is at `span_zoom`, that lies in the range. For a range from
    /// of_tiles(), it is all of the span or none.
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
    std::vector<TileIndex> tiles_;      ///< If not empty, used in place of stretch_.
    std::vector<TileIndex> ancestors_;  ///< tiles_ and all their ancestors.
};

/// The ranges of all the shards of a job.
struct ShardMap {
    /// Where each range starts at ShardRange::zoom, and then where the last one ends.
    std::vector<TileIndex> starts;

    std::uint32_t size() const { return static_cast<std::uint32_t>(starts.size() - 1); }
    ShardRange range_of(std::uint32_t shard) const {
        return ShardRange({starts[shard], starts[shard + 1] - starts[shard]});
    }

    /// The shard that has a tile, and all the tiles that it has at that zoom.
    std::pair<std::uint32_t, TileSpan> owner_of(TileIndex tile) const;
};

/// A random sample of a job's vertices, from which shards get ranges of about equal work. The
/// result does not depend on which worker saw which feature.
class VertexSample {
  public:
    /// Takes a sample of the vertices, which are in world coordinates.
    void add(std::span<const Coord> vertices, std::uint64_t sequence);
    void add(const VertexSample& other);

    ShardMap split(std::uint32_t shards);

  private:
    void shrink();

    int sampling_shift_ = 0;  ///< One vertex in 2^sampling_shift_ is kept.
    std::vector<std::pair<TileIndex, std::uint64_t>> samples_;  ///< Hilbert index and hash.
};

}  // namespace tilewright::vector
