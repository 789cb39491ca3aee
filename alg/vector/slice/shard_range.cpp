#include "alg/vector/slice/shard_range.h"

#include <set>

#include "frmts/port/hash.h"

namespace tilewright::vector {
namespace {

constexpr std::size_t most_vertices = 32768;

}  // namespace

Territory Territory::of_tiles(std::vector<TileIndex> tiles) {
    std::set<TileIndex> ways;
    for (const TileIndex index : tiles) {
        TileId tile = tile_at(index);
        while (ways.insert(index_of(tile)).second && tile.z > 0) tile = tile.parent();
    }
    Territory territory({0, 0});
    territory.tiles_ = std::move(tiles);
    territory.ways_.assign(ways.begin(), ways.end());
    return territory;
}

void Workload::add(std::span<const Coord> vertices, std::uint64_t sequence) {
    for (std::uint64_t number = scatter(sequence + 1); const Coord vertex : vertices) {
        const std::uint64_t lot = scatter(++number);
        if (std::countl_zero(lot) < rarity_) continue;
        const double x = vertex.x - std::floor(vertex.x);
        const TileRange cell = Box{x, vertex.y, x, vertex.y}.tiles(Territory::zoom);
        samples_.emplace_back(index_of({cell.z, cell.min_x, cell.min_y}), lot);
        if (samples_.size() > most_vertices) thin();
    }
}

void Workload::add(const Workload& other) {
    rarity_ = std::max(rarity_, other.rarity_);
    samples_.insert(samples_.end(), other.samples_.begin(), other.samples_.end());
    thin();
}

void Workload::thin() {
    for (;; ++rarity_) {
        std::erase_if(samples_, [&](const auto& sample) {
            return std::countl_zero(sample.second) < rarity_;
        });
        if (samples_.size() <= most_vertices) return;
    }
}

Territory Workload::territory_of(const Shard& shard) {
    std::sort(samples_.begin(), samples_.end());
    const TileSpan all = whole_zoom(Territory::zoom);
    const auto start_of = [&](std::uint64_t index) {
        if (index == shard.count) return all.end();
        return index == 0 || samples_.empty()
                   ? all.first
                   : samples_[index * samples_.size() / shard.count].first;
    };
    return Territory({start_of(shard.index), start_of(shard.index + 1) - start_of(shard.index)});
}

}  // namespace tilewright::vector
