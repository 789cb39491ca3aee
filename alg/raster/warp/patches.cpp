#include "alg/raster/warp/patches.h"

namespace tilewright::raster {
namespace {

// The largest error, in pixels, of interpolating a rectangle's middle from its corners. Its
// quarters become the patches, with a quarter of that error. Heights get a tighter bound, since a
// hundredth of a pixel on a slope is more than their encodings' step.
constexpr double colour_tolerance = 0.1;
constexpr double height_tolerance = 0.0004;

/// Bounds both the window that a patch needs, and the rounding of floats across it.
constexpr double longest_source_side = 1024;
constexpr int longest_side = 256;

/// A rectangle up to this wide is skipped if none of its nine samples can be projected.
constexpr int smallest_void = 16;

Coord mix(Coord a, Coord b, double share) {
    return {a.x + (b.x - a.x) * share, a.y + (b.y - a.y) * share};
}

Coord span_of(const Rect& rect, const std::array<Coord, 4>& c) {
    const auto along = [&](double Coord::*axis) {
        return std::abs(c[1].*axis - c[0].*axis + c[3].*axis - c[2].*axis) / (2 * rect.width) +
               std::abs(c[2].*axis - c[0].*axis + c[3].*axis - c[1].*axis) / (2 * rect.height);
    };
    return {along(&Coord::x), along(&Coord::y)};
}

}  // namespace

PatchFinder::PatchFinder(const Georeference& georeference, ImageSize reading_size,
                         const Options& options)
    : georeference_(georeference),
      size_(reading_size),
      tile_size_(options.tile_size),
      tolerance_(options.has_heights() ? height_tolerance : colour_tolerance) {}

void PatchFinder::to_source(std::span<Coord> tile_pixels) {
    const double across = tiles_across(tile_.z);
    for (Coord& coord : tile_pixels) {
        coord = {(tile_.x + coord.x / tile_size_) / across,
                 (tile_.y + coord.y / tile_size_) / across};
    }
    georeference_.to_pixels(tile_pixels);
    const ImageSize full = georeference_.size();
    for (Coord& coord : tile_pixels) {
        coord = {coord.x * size_.width / full.width, coord.y * size_.height / full.height};
    }
}

bool PatchFinder::reaches_source(const Box& box) const {
    return box.intersects(
        {0, 0, static_cast<double>(size_.width), static_cast<double>(size_.height)});
}

void PatchFinder::find(TileId tile, std::vector<Patch>& out) {
    tile_ = tile;
    const double size = tile_size_;
    std::array<Coord, 4> corners{{{0, 0}, {size, 0}, {0, size}, {size, size}}};
    to_source(corners);
    divide({0, 0, tile_size_, tile_size_}, corners, out);
}

/// At a seam or the rim of a projection, nothing can be interpolated. The pixel is transformed at
/// its centre, and takes its scale from the nearer sample on each axis.
void PatchFinder::add_pixel(const Rect& rect, const Samples& samples,
                            std::vector<Patch>& out) const {
    const Coord centre = samples[4];
    if (!centre.is_finite() || !reaches_source({centre.x, centre.y, centre.x, centre.y})) return;
    const auto along = [&](double Coord::*axis) {
        const auto nearer = [&](std::size_t a, std::size_t b) {
            const double half = std::fmin(std::abs(samples[a].*axis - centre.*axis),
                                          std::abs(samples[b].*axis - centre.*axis));
            return std::isfinite(half) ? 2 * half : 0;
        };
        return nearer(3, 5) + nearer(1, 7);
    };
    out.push_back({rect, {centre, centre, centre, centre}, {along(&Coord::x), along(&Coord::y)}});
}

void PatchFinder::divide(const Rect& rect, const std::array<Coord, 4>& corners,
                         std::vector<Patch>& out) {
    const int left = rect.width / 2;
    const int top = rect.height / 2;
    const bool is_pixel = left == 0 && top == 0;
    const double middle_x = is_pixel ? 0.5 : left;
    const double middle_y = is_pixel ? 0.5 : top;
    const Box box{static_cast<double>(rect.x), static_cast<double>(rect.y),
                  static_cast<double>(rect.x + rect.width),
                  static_cast<double>(rect.y + rect.height)};
    const Coord centre{rect.x + middle_x, rect.y + middle_y};
    std::array<Coord, 5> added{{{centre.x, box.min_y},
                                {box.min_x, centre.y},
                                centre,
                                {box.max_x, centre.y},
                                {centre.x, box.max_y}}};
    to_source(added);
    const Samples samples{corners[0], added[0],   corners[1], added[1],  added[2],
                          added[3],   corners[2], added[4],   corners[3]};

    const auto finite = std::count_if(samples.begin(), samples.end(),
                                      [](Coord coord) { return coord.is_finite(); });
    if (finite == 0 && rect.width <= smallest_void) return;
    bool is_even = false;
    if (finite == std::ssize(samples)) {
        const std::array<double, 3> across{0, middle_x / rect.width, 1};
        const std::array<double, 3> down{0, middle_y / rect.height, 1};
        double error = 0;
        for (std::size_t i = 0; i < samples.size(); ++i) {
            const Coord guess = mix(mix(corners[0], corners[1], across[i % 3]),
                                    mix(corners[2], corners[3], across[i % 3]), down[i / 3]);
            error = std::max(
                {error, std::abs(guess.x - samples[i].x), std::abs(guess.y - samples[i].y)});
        }
        const Box reach = box_of(samples);
        // Nine points say little about a tile that is a good part of the globe.
        const bool is_local = tile_.z > 2 || rect.width <= smallest_void;
        if (is_local && !reaches_source(reach.grown(2 * error))) return;
        // The tolerance is in whichever pixels are smaller: the source's or the tile's.
        const Coord span = span_of(rect, corners);
        is_even = error <= tolerance_ * std::min(1.0, std::max(span.x, span.y)) && is_local &&
                  rect.width <= longest_side &&
                  std::max(reach.width(), reach.height()) <= longest_source_side;
    }
    if (is_pixel) {
        add_pixel(rect, samples, out);
        return;
    }

    for (unsigned quadrant = 0; quadrant < 4; ++quadrant) {
        const bool right = (quadrant & 1) != 0;
        const bool bottom = (quadrant & 2) != 0;
        const Rect part{rect.x + (right ? left : 0), rect.y + (bottom ? top : 0),
                        right ? rect.width - left : left, bottom ? rect.height - top : top};
        if (part.empty()) continue;
        const std::size_t first = (right ? 1 : 0) + (bottom ? 3 : 0);
        const std::array part_corners{samples[first], samples[first + 1], samples[first + 3],
                                      samples[first + 4]};
        if (!is_even) {
            divide(part, part_corners, out);
        } else if (reaches_source(box_of(part_corners))) {
            out.push_back({part, part_corners, span_of(part, part_corners)});
        }
    }
}

}  // namespace tilewright::raster
