#include "alg/vector/slice/shard_range.h"

#include <set>

#include "frmts/port/hash.h"

namespace tilewright::vector {
namespace {

constexpr std::size_t most_vertices = 32768;

}  // namespace

ShardRange ShardRange::of_tiles(std::vector<TileIndex> tiles) {
    std::set<TileIndex> ancestors;
    for (const TileIndex index : tiles) {
        TileId tile = tile_at(index);
        while (ancestors.insert(index_of(tile)).second && tile.z > 0) tile = tile.parent();
    }
    ShardRange range({0, 0});
    range.tiles_ = std::move(tiles);
    range.ancestors_.assign(ancestors.begin(), ancestors.end());
    return range;
}

std::pair<std::uint32_t, TileSpan> ShardMap::owner_of(TileIndex tile) const {
    const int zoom = zoom_at(tile);
    const TileIndex first_descendant =
        first_index(ShardRange::zoom) +
        ((tile - first_index(zoom)) << 2 * (ShardRange::zoom - zoom));
    const auto shard = static_cast<std::uint32_t>(
        std::ranges::upper_bound(starts, first_descendant) - starts.begin() - 1);
    return {shard, range_of(shard).part_of(zoom, whole_zoom(zoom))};
}

void VertexSample::add(std::span<const Coord> vertices, std::uint64_t sequence) {
    for (std::uint64_t number = scatter(sequence + 1); const Coord vertex : vertices) {
        const std::uint64_t random = scatter(++number);
        if (std::countl_zero(random) < sampling_shift_) continue;
        const double x = vertex.x - std::floor(vertex.x);
        const TileRange cell = Box{x, vertex.y, x, vertex.y}.tiles(ShardRange::zoom);
        samples_.emplace_back(index_of({cell.z, cell.min_x, cell.min_y}), random);
        if (samples_.size() > most_vertices) shrink();
    }
}

void VertexSample::add(const VertexSample& other) {
    sampling_shift_ = std::max(sampling_shift_, other.sampling_shift_);
    samples_.insert(samples_.end(), other.samples_.begin(), other.samples_.end());
    shrink();
}

void VertexSample::shrink() {
    for (;; ++sampling_shift_) {
        std::erase_if(samples_, [&](const auto& sample) {
            return std::countl_zero(sample.second) < sampling_shift_;
        });
        if (samples_.size() <= most_vertices) return;
    }
}

ShardMap VertexSample::split(std::uint32_t shards) {
    std::sort(samples_.begin(), samples_.end());
    const TileSpan all = whole_zoom(ShardRange::zoom);
    ShardMap map{std::vector(shards, all.first)};
    for (std::uint64_t shard = 1; shard < shards && !samples_.empty(); ++shard) {
        map.starts[shard] = samples_[shard * samples_.size() / shards].first;
    }
    map.starts.push_back(all.end());
    return map;
}

}  // namespace tilewright::vector
