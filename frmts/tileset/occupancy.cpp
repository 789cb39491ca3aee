#include "frmts/tileset/occupancy.h"

namespace tilewright {
namespace {

constexpr std::size_t most_cells = 4096;

}  // namespace

void Occupancy::coarsen() {
    --cell_zoom_;
    for (const auto& [cell, tile] : std::exchange(cells_, {})) {
        TileId& least = cells_.try_emplace(cell.parent(), tile).first->second;
        least = std::min(least, tile);
    }
    latest_ = cells_.end();
}

void Occupancy::add(const TileRange& square) {
    if (square.z < zoom_) return;
    if (square.z > zoom_) {
        zoom_ = cell_zoom_ = square.z;
        cells_.clear();
        latest_ = cells_.end();
    }
    while ((square.count() >> 2 * (zoom_ - cell_zoom_)) > most_cells) coarsen();
    const std::uint32_t step = tiles_across(zoom_ - cell_zoom_);
    for (std::uint32_t x = square.min_x; x <= square.max_x; x += step) {
        for (std::uint32_t y = square.min_y; y <= square.max_y; y += step) {
            const TileId tile{zoom_, x, y};
            const TileId cell = tile.ancestor(cell_zoom_);
            if (latest_ == cells_.end() || latest_->first != cell) {
                latest_ = cells_.try_emplace(cell, tile).first;
            }
            latest_->second = std::min(latest_->second, tile);
        }
    }
    while (cells_.size() > most_cells) coarsen();
}

Center Occupancy::nearest_to(const Center& center, const Bounds& bounds) const {
    const double x = longitude_to_world(center.longitude);
    const double y = latitude_to_world(center.latitude);
    Center nearest = center;
    double least_distance = std::numeric_limits<double>::infinity();
    for (const auto& [cell, tile] : cells_) {
        if (Box::of(cell).contains({x, y, x, y})) return center;
        const Box part = Box::of(tile).intersection(Box::of(bounds));
        if (!part.has_area()) continue;
        const double middle_x = (part.min_x + part.max_x) / 2;
        const double middle_y = (part.min_y + part.max_y) / 2;
        const Center place{world_to_longitude(middle_x), world_to_latitude(middle_y), center.zoom};
        const double distance = std::hypot(std::remainder(middle_x - x, 1), middle_y - y);
        if (distance < least_distance && is_inside(place, bounds)) {
            least_distance = distance;
            nearest = place;
        }
    }
    return nearest;
}

}  // namespace tilewright
