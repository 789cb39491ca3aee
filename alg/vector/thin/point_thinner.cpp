#include "alg/vector/thin/point_thinner.h"

#include "frmts/port/hash.h"

namespace tilewright::vector {
namespace {

constexpr int heap_bits = 8;
constexpr double leader_scale = 0x1p-30;

/// Cells are finer than the layer's usual ones where the whole layer occupies few of them: down to
/// 16 screen pixels if their leaders take a third of one tile, and down to 4 if they take a
/// sixteenth.
int isolation_zoom_for(const ThinningTask& task) {
    const auto occupied = task.ranks.points_of(task.id.layer).occupied_tiles;
    const auto finest = [&](double share) {
        const double room = share * task.layer.capacity(task.options);
        const auto* end = std::ranges::partition_point(occupied, [&](std::uint64_t tiles) {
            return tiles > 0 && static_cast<double>(tiles) <= room;
        });
        return static_cast<int>(end - occupied.begin()) - 1;
    };
    const int zoom = task.tile().z;
    return std::max({zoom + task.layer.isolation_bits(task.options),
                     std::min(zoom + 5, finest(1.0 / 3)), std::min(zoom + 7, finest(1.0 / 16))});
}

}  // namespace

PointThinner::PointThinner(const ThinningTask& task)
    : KeyedThinner(task),
      isolation_zoom_(isolation_zoom_for(task)),
      has_true_leaders_(task.ranks.points_of(task.id.layer).has_true_leaders &&
                        isolation_zoom_ <= PointRecord::depth),
      heap_size_(std::max(1.0, task.layer.capacity(task.options) / 8)),
      isolation_cells_(task.options.extent, isolation_zoom_ - task.tile().z),
      heap_cells_(task.options.extent, heap_bits),
      lowest_(isolation_cells_.size(), UINT32_MAX),
      counts_(static_cast<double>(task.input.count) > heap_size_ ? heap_cells_.size() : 0) {}

template <class Visit>
void PointThinner::for_each_item(const Piece& piece, const Visit& visit) {
    const auto hashed = [](std::uint64_t seed) {
        return PointRank{static_cast<std::uint32_t>(scatter(seed + 1))};
    };
    if (!is_split(piece)) {
        const std::optional<PointRank> rank = task().ranks.point(piece.sequence);
        visit(Item{mvt::first_point(piece.feature.geometry), rank ? *rank : hashed(piece.sequence),
                   rank.has_value(), whole_piece});
        return;
    }
    // The hash is of the place on the map, so that neighbouring tiles agree.
    mvt::decode_own_geometry(piece.feature.geometry, GeometryType::Point, geometry_);
    const TileId tile = task().tile();
    const std::uint64_t extent = task().options.extent;
    for (std::uint32_t part = 0; const mvt::Point point : geometry_.points) {
        visit(Item{point, hashed(scatter(extent * tile.x + point.x) + extent * tile.y + point.y),
                   false, part++});
    }
}

/// Visits the heap cells within a unit of a place. Rounding moves a point by less than that, so the
/// cells that it counts in at one zoom lie inside those of the zoom before. A Point, loaded whole
/// just after its halves were stored, would stall the processor.
template <class Visit>
void PointThinner::for_each_heap_cell(std::int32_t x, std::int32_t y, const Visit& visit) {
    const std::size_t left = heap_cells_.along(x - 1);
    const std::size_t right = heap_cells_.along(x + 1);
    const std::size_t top = heap_cells_.along(y - 1) * heap_cells_.side();
    const std::size_t bottom = heap_cells_.along(y + 1) * heap_cells_.side();
    visit(counts_[top + left]);
    if (top + left == bottom + right) return;
    visit(counts_[bottom + right]);
    if (left == right || top == bottom) return;
    visit(counts_[top + right]);
    visit(counts_[bottom + left]);
}

void PointThinner::observe(const Piece& piece) {
    for_each_item(piece, [&](const Item& item) {
        if (!counts_.empty()) {
            for_each_heap_cell(item.place.x, item.place.y, [](std::uint32_t& count) { ++count; });
        }
        if (rank_tells_leader(item)) return;
        std::uint32_t& lowest = lowest_[isolation_cells_.cell_at(item.place)];
        lowest = std::min(lowest, item.rank.bits);
    });
}

void PointThinner::consider(const Piece& piece, PieceRef ref) {
    if (!has_heaps_.has_value()) {
        has_heaps_ =
            std::ranges::any_of(counts_, [&](std::uint32_t count) { return count > heap_size_; });
    }
    for_each_item(piece, [&](const Item& item) {
        double value = item.rank.fraction();
        const bool leads = rank_tells_leader(item)
                               ? item.rank.leader_zoom() <= isolation_zoom_
                               : item.rank.bits == lowest_[isolation_cells_.cell_at(item.place)];
        if (leads) {
            value *= leader_scale;
        } else if (has_heaps_ == true) {
            std::uint32_t most = 0;
            for_each_heap_cell(item.place.x, item.place.y,
                               [&](std::uint32_t count) { most = std::max(most, count); });
            // The sample is even, so about `value` of the cell's points come before this one.
            const double fullness = value * most / heap_size_;
            if (fullness >= 1) value = fullness;
        }
        if (!is_ruled_out(value, item.place)) add({-piece.priority, value}, ref, item.part);
    });
}

}  // namespace tilewright::vector
