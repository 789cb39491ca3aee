#include "alg/vector/slice/slicer.h"

#include "alg/vector/slice/dither.h"
#include "alg/vector/thin/trace_filter.h"
#include "frmts/port/hash.h"
#include "frmts/port/limits.h"

namespace tilewright::vector {
namespace {

constexpr std::size_t run_size = 2 * limits::mebibyte;

/// Whether slicing it may take more than some milliseconds.
bool is_huge(const Shape& shape) {
    return shape.points.size() > 32768;
}

unsigned bit(bool value) {
    return static_cast<unsigned>(value);
}

double tile_side(int zoom) {
    return std::bit_cast<double>(static_cast<std::uint64_t>(1023 - zoom) << 52);
}

/// `margin` is in tiles.
Box tile_box(TileId tile, double margin) {
    const double side = tile_side(tile.z);
    return {(tile.x - margin) * side, (tile.y - margin) * side, (tile.x + 1 + margin) * side,
            (tile.y + 1 + margin) * side};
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

Slicer::Slicer(const Options& options, const ShardRange& range, RunSink& store)
    : options_(options),
      range_(range),
      store_(store),
      margin_(static_cast<double>(options.buffer) / options.extent) {
    filled_.fill({0, 0});
}

void Slicer::slice(const Subject& subject, const Shape& shape, const Box& box) {
    if (is_huge(shape)) {
        auto trunk = std::make_shared<Branch::Trunk>();
        trunk->subject = subject;
        trunk->subject.head = trunk->head = to_bytes(subject.head);
        branches_.push_back({std::move(trunk), {}, false, std::make_shared<Shape>(shape), box});
        return;
    }
    subject_ = subject;
    branch_ = nullptr;
    if (!shape.empty()) enter({}, shape, box);
    end_walk();
    count_if_lost(std::exchange(reached_top_, false));
}

void Slicer::slice(const Branch& branch) {
    Branch::Trunk& trunk = *branch.trunk;
    subject_ = trunk.subject;
    branch_ = &branch;
    if (branch.is_piece) {
        add_piece(branch.cell, *branch.shape, branch.box);
    } else {
        enter(branch.cell, *branch.shape, branch.box);
    }
    end_walk();
    if (std::exchange(reached_top_, false)) trunk.reached_top = true;
    if (--trunk.open_branches == 0) count_if_lost(trunk.reached_top);
}

void Slicer::end_walk() {
    if (!std::exchange(has_filled_, false)) return;
    for (int zoom = subject_.zooms.min; zoom <= subject_.zooms.max; ++zoom) {
        add(zoom, std::exchange(filled_[zoom], {0, 0}), {});
    }
}

void Slicer::count_if_lost(bool reached_top) {
    if (!reached_top && range_.is_whole() && subject_.zooms.max == subject_.tracing.top_zoom) {
        ++too_small_;
    }
}

/// Leaves the cell's piece and each of its children as a branch.
void Slicer::branch_out(const HilbertCell& cell, const Shape& shape, const Box& box) {
    const int zoom = cell.tile().z;
    const std::shared_ptr<const Shape> shared =
        &shape == branch_->shape.get() ? branch_->shape
                                       : std::make_shared<Shape>(std::exchange(clipped_[zoom], {}));
    const auto leave = [&](const HilbertCell& at, bool is_piece) {
        ++branch_->trunk->open_branches;
        branches_.push_back({branch_->trunk, at, is_piece, shared, box});
    };
    if (zoom >= subject_.zooms.min) leave(cell, true);
    for (unsigned step = 0; step < 4; ++step) leave(cell.child(step), false);
}

void Slicer::flush() {
    traced_.clear();
    if (run_.size() > 0) store_.add(subject_.sequence, run_.take());
}

bool Slicer::may_reach(const Box& box, ZoomRange zooms, const HilbertCell& cell) const {
    if (range_.is_whole()) return true;
    const int zoom = cell.tile().z;
    if (!range_.reaches(cell) || !tile_box(cell.tile(), margin_).intersects(box)) return false;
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
    const Box buffered = tile_box(tile, margin_);
    const Box limit{buffered.min_x, std::max(buffered.min_y, 0.0), buffered.max_x,
                    std::min(buffered.max_y, 1.0)};
    if (limit.contains(box)) {
        descend(cell, shape, box);
        return;
    }
    if (!limit.intersects(box)) return;

    Shape& clipped = clipped_[tile.z];
    clipper_.clip(shape, subject_.type, box, limit, clipped);
    if (clipped.empty()) return;
    if (subject_.type == GeometryType::Polygon && follows_border(clipped, limit)) {
        if (total_area(clipped) < limit.width() * limit.height() / 2) return;
        // At the top and bottom of the map, a polygon stops short of the buffer.
        if (limit.contains(buffered)) {
            fill(cell);
            return;
        }
    }
    descend(cell, clipped, box_of(clipped.points));
}

void Slicer::descend(HilbertCell cell, const Shape& shape, const Box& box) {
    if (branch_ != nullptr && is_huge(shape) && cell.tile().z < subject_.zooms.max) {
        branch_out(cell, shape, box);
        return;
    }
    // A shape that lies within a tile is within the one child that it reaches, and needs no
    // clipping.
    const bool is_within = range_.is_whole() && tile_box(cell.tile(), 0).contains(box);
    const auto along = [&](double world) {
        return is_within ? static_cast<std::uint32_t>(world * tiles_across(max_zoom)) : 0;
    };
    const TileId corner{max_zoom, along(box.min_x), along(box.min_y)};
    const TileId& tile = cell.tile();  // It follows the cell down.
    for (;;) {
        if (tile.z >= subject_.zooms.min) add_piece(cell, shape, box);
        if (tile.z == subject_.zooms.max) return;

        const double half = tile_side(tile.z + 1);
        const bool left = box.min_x <= (2 * tile.x + 1 + margin_) * half;
        const bool right = box.max_x >= (2 * tile.x + 1 - margin_) * half;
        const bool top = box.min_y <= (2 * tile.y + 1 + margin_) * half;
        const bool bottom = box.max_y >= (2 * tile.y + 1 - margin_) * half;
        // A bit for each quadrant that the box reaches. Branches here would be mispredicted.
        const unsigned reached = (bit(left) | bit(right) << 1) * (bit(top) | bit(bottom) << 2);
        // Taking the child from the corner's bits lets the next zoom start before that is known.
        const unsigned quadrant = corner.ancestor(tile.z + 1).quadrant();
        if (!is_within || reached != 1U << quadrant) {
            for (unsigned step = 0; step < 4; ++step) {
                const HilbertCell child = cell.child(step);
                if ((reached >> child.tile().quadrant() & 1) != 0) enter(child, shape, box);
            }
            return;
        }
        cell.go_down_to(quadrant);
    }
}

void Slicer::add_piece(const HilbertCell& cell, const Shape& shape, const Box& box) {
    const int zoom = cell.tile().z;
    const Snapper snap(cell.tile(), options_.extent);
    const bool is_point = subject_.type == GeometryType::Point;
    if (shape.points.size() <= 2 && shape.size() == 1 && (!is_point || shape.points.size() == 1)) {
        const std::array ends{snap(shape.points.front()), snap(shape.points.back())};
        std::array<std::uint8_t, 24> bytes;
        if (is_point) {
            add(zoom, {cell.index()}, {bytes.data(), mvt::put_point(bytes.data(), ends[0])});
        } else if (ends[0] != ends[1]) {
            add(zoom, {cell.index()},
                {bytes.data(), mvt::put_segment(bytes.data(), ends[0], ends[1])});
        } else {
            add_stub(cell, ends[0]);
        }
        return;
    }
    if (!is_point && snap({box.min_x, box.min_y}) == snap({box.max_x, box.max_y})) {
        add_stub(cell, snap(shape.points.front()));
        return;
    }

    snap_paths(shape, cell.tile());
    if (snapped_.empty()) {
        add_stub(cell, snap(shape.points.front()));
    } else {
        add_snapped(cell, false);
    }
    if (subject_.type == GeometryType::Polygon && subject_.tracing.dithers &&
        dither_tiny_parts(shape, cell.tile(), options_.extent, squares_, larger_parts_)) {
        snap_paths(larger_parts_, cell.tile());
        snapped_.add_all(squares_);
        if (!snapped_.empty()) add_snapped(cell, true);
    }
}

void Slicer::snap_paths(const Shape& shape, TileId tile) {
    const Snapper snap(tile, options_.extent);
    const bool is_point = subject_.type == GeometryType::Point;
    snapped_.clear();
    BulkVector<mvt::Point>& points = snapped_.points;
    for (std::size_t i = 0; i < shape.size(); ++i) {
        const std::span<const Coord> path = shape[i];
        const mvt::Point first = points.emplace_back(snap(path[0]));
        for (const Coord coord : path.subspan(1)) {
            const mvt::Point point = snap(coord);
            if (is_point || point != points.back()) points.push_back(point);
        }
        if (subject_.type == GeometryType::Line && path.size() > 2) {
            simplifier_.simplify_open_line(snapped_, options_.tolerance_at(tile.z));
        }
        if (subject_.type == GeometryType::Polygon) {
            if (points.back() == first) points.pop_back();
            if (twice_area<std::int64_t, mvt::Point>(snapped_.open()) == 0) snapped_.drop_open();
        }
        snapped_.end_path(static_cast<std::size_t>(subject_.type));
    }
}

void Slicer::add_snapped(const HilbertCell& cell, bool is_trace) {
    std::uint8_t* const start = encoded_.room_for(mvt::encoded_size_bound(snapped_) + 1);
    std::uint8_t* end = mvt::put_geometry(start, subject_.type, snapped_);
    if (is_trace) *end++ = 0;
    add(cell.tile().z, {cell.index()}, {start, end});
}

void Slicer::add_stub(const HilbertCell& cell, mvt::Point start) {
    const int zoom = cell.tile().z;
    // What collapses of a longer line is a corner that was clipped off.
    if (subject_.tracing.length == 0 ||
        subject_.tracing.length * options_.extent > 4 * tile_side(zoom)) {
        return;
    }
    const bool is_trace = zoom < subject_.tracing.top_zoom;
    if (is_trace) {
        traced_.resize(4096);
        const CellGrid cells(options_.extent, TraceFilter::cell_bits);
        const std::uint64_t code = scatter(cell.index() << 12 | cells.cell_at(start)) + 1;
        if (std::exchange(traced_[code % traced_.size()], code) == code) return;
    }
    const mvt::Point to{start.x + (start.x < options_.extent + options_.buffer ? 1 : -1), start.y};
    std::array<std::uint8_t, 24> bytes;
    std::uint8_t* end = mvt::put_segment(bytes.data(), start, to);
    if (is_trace) *end++ = 0;
    add(zoom, {cell.index()}, {bytes.data(), end});
}

void Slicer::fill(const HilbertCell& cell) {
    has_filled_ = true;
    for (int zoom = std::max(cell.tile().z, subject_.zooms.min); zoom <= subject_.zooms.max;
         ++zoom) {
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
    reached_top_ |= zoom == subject_.zooms.max;
    run_.add(zoom, span, subject_.head, geometry);
    if (run_.size() >= run_size) flush();
}

}  // namespace tilewright::vector
