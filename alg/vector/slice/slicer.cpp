#include "alg/vector/slice/slicer.h"

#include "frmts/port/limits.h"

namespace tilewright::vector {
namespace {

constexpr std::size_t run_size = 2 * limits::mebibyte;

double tile_side(int zoom) {
    return std::bit_cast<double>(static_cast<std::uint64_t>(1023 - zoom) << 52);
}

/// Rounds world coordinates to one tile's grid. The result depends on the point alone, so shared
/// borders stay shared. Over many tiny polygons the area that rounding adds and removes cancels
/// out, so a region keeps its total area.
class Snapper {
  public:
    Snapper(TileId tile, std::int32_t extent)
        : scale_(static_cast<double>(extent) * tiles_across(tile.z)),
          left_(static_cast<double>(extent) * tile.x - bias - 0.5),
          top_(static_cast<double>(extent) * tile.y - bias - 0.5) {}

    mvt::Point operator()(Coord coord) const {
        return {static_cast<std::int32_t>(coord.x * scale_ - left_) - bias,
                static_cast<std::int32_t>(coord.y * scale_ - top_) - bias};
    }

  private:
    /// Makes coordinates in the tile's buffer positive, so that the cast to int rounds them down.
    static constexpr std::int32_t bias = 1 << 26;

    double scale_;
    double left_;
    double top_;
};

}  // namespace

Slicer::Slicer(const Options& options, const ShardRange& range, std::function<void(Block)> store)
    : options_(options),
      range_(range),
      store_(std::move(store)),
      margin_(static_cast<double>(options.buffer) / options.extent) {
    filled_.fill({0, 0});
}

bool Slicer::slice(ByteView head, GeometryType type, const Shape& shape, const Box& box,
                   ZoomRange zooms) {
    head_ = head;
    type_ = type;
    zooms_ = zooms;
    reached_top_ = false;
    enter({}, shape, box);
    if (std::exchange(has_filled_, false)) {
        for (int zoom = zooms.min; zoom <= zooms.max; ++zoom) {
            add(zoom, std::exchange(filled_[zoom], {0, 0}), {});
        }
    }
    return reached_top_;
}

void Slicer::flush() {
    if (run_.size() > 0) store_(run_.take());
}

Box Slicer::buffered_box(TileId tile) const {
    const double side = tile_side(tile.z);
    return {(tile.x - margin_) * side, (tile.y - margin_) * side, (tile.x + 1 + margin_) * side,
            (tile.y + 1 + margin_) * side};
}

bool Slicer::may_reach(const Box& box, ZoomRange zooms, const HilbertCell& cell) const {
    if (range_.is_whole()) return true;
    const int zoom = cell.tile().z;
    if (!range_.reaches(cell) || !buffered_box(cell.tile()).intersects(box)) return false;
    if (range_.part_of(zoom, {cell.index()}).count > 0) return true;
    for (unsigned step = 0; step < 4 && zoom < zooms.max; ++step) {
        if (may_reach(box, zooms, cell.child(step))) return true;
    }
    return false;
}

/// Cuts the parent's shape down to a tile and its buffer.
void Slicer::enter(const HilbertCell& cell, const Shape& shape, const Box& box) {
    if (!range_.is_whole() && !range_.reaches(cell)) return;
    const TileId tile = cell.tile();
    const Box buffered = buffered_box(tile);
    const Box limit{buffered.min_x, std::max(buffered.min_y, 0.0), buffered.max_x,
                    std::min(buffered.max_y, 1.0)};
    if (limit.contains(box)) {
        descend(cell, shape, box);
        return;
    }
    if (!limit.intersects(box)) return;

    Shape& clipped = clipped_[tile.z];
    clipper_.clip(shape, type_, box, limit, clipped);
    if (clipped.empty()) return;
    if (type_ == GeometryType::Polygon && follows_border(clipped, limit)) {
        if (total_area(clipped) < limit.width() * limit.height() / 2) return;
        // At the top and bottom of the map, a polygon stops short of the buffer.
        if (limit.contains(buffered)) {
            fill(cell);
            return;
        }
    }
    descend(cell, clipped, box_of(clipped.points));
}

void Slicer::descend(const HilbertCell& cell, const Shape& shape, const Box& box) {
    const TileId tile = cell.tile();
    if (tile.z >= zooms_.min) add_piece(cell, shape, box);
    if (tile.z == zooms_.max) return;

    const double half = tile_side(tile.z + 1);
    const bool left = box.min_x <= (2 * tile.x + 1 + margin_) * half;
    const bool right = box.max_x >= (2 * tile.x + 1 - margin_) * half;
    const bool top = box.min_y <= (2 * tile.y + 1 + margin_) * half;
    const bool bottom = box.max_y >= (2 * tile.y + 1 - margin_) * half;
    if (left != right && top != bottom) {
        enter(cell.child_in((right ? 1 : 0) | (bottom ? 2 : 0)), shape, box);
        return;
    }
    for (unsigned step = 0; step < 4; ++step) enter(cell.child(step), shape, box);
}

void Slicer::add_piece(const HilbertCell& cell, const Shape& shape, const Box& box) {
    const int zoom = cell.tile().z;
    const Snapper snap(cell.tile(), options_.extent);
    const bool is_point = type_ == GeometryType::Point;
    if (!is_point && snap({box.min_x, box.min_y}) == snap({box.max_x, box.max_y})) return;

    snapped_.clear();
    std::vector<mvt::Point>& points = snapped_.points;
    for (std::size_t i = 0; i < shape.size(); ++i) {
        const std::span<const Coord> path = shape[i];
        const mvt::Point first = points.emplace_back(snap(path[0]));
        for (const Coord coord : path.subspan(1)) {
            const mvt::Point point = snap(coord);
            if (is_point || point != points.back()) points.push_back(point);
        }
        if (type_ == GeometryType::Line && path.size() > 2) {
            simplifier_.simplify_open_line(snapped_, options_.tolerance_at(zoom));
        }
        if (type_ == GeometryType::Polygon) {
            if (points.back() == first) points.pop_back();
            if (twice_area<std::int64_t, mvt::Point>(snapped_.open()) == 0) snapped_.drop_open();
        }
        snapped_.end_path(static_cast<std::size_t>(type_));
    }
    if (snapped_.empty()) return;
    std::uint8_t* const start = encoded_.room_for(mvt::encoded_size_bound(snapped_));
    add(zoom, {cell.index()}, {start, mvt::put_geometry(start, type_, snapped_)});
}

void Slicer::fill(const HilbertCell& cell) {
    has_filled_ = true;
    for (int zoom = std::max(cell.tile().z, zooms_.min); zoom <= zooms_.max; ++zoom) {
        const TileSpan span = cell.descendants(zoom);
        if (filled_[zoom].end() == span.first) {
            filled_[zoom].count += span.count;
        } else {
            add(zoom, std::exchange(filled_[zoom], span), {});
        }
    }
}

void Slicer::add(int zoom, TileSpan span, ByteView geometry) {
    if (!range_.is_whole()) span = range_.part_of(zoom, span);
    if (span.count == 0) return;
    reached_top_ |= zoom == zooms_.max;
    run_.add(zoom, span, head_, geometry);
    if (run_.size() >= run_size) flush();
}

}  // namespace tilewright::vector
