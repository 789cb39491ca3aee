#include "alg/raster/footprint.h"

#include <map>

#include "frmts/port/error.h"

namespace tilewright::raster {
namespace {

/// Every source is cut into at least 16 by 16 parts, so that none goes far round the globe.
constexpr int least_depth = 4;

/// The smallest part, for where only some points can be projected, as on the rim of the Earth's
/// disc.
constexpr int rim_depth = 10;

/// 2^26 blocks are a billion tiles of 256 pixels. More probably means a mistaken MAXZOOM.
constexpr std::size_t most_blocks = std::size_t{1} << 26;

bool is_on_map(Coord coord) {
    return coord.is_finite() && coord.y >= 0 && coord.y <= 1;
}

class FootprintFinder {
  public:
    FootprintFinder(DataTest has_data, Georeference& georeference, int zoom,
                    const Progress& progress)
        : has_data_(std::move(has_data)),
          georeference_(georeference),
          zoom_(zoom),
          progress_(progress) {}

    Footprint run() {
        const ImageSize size = georeference_.size();
        const Box whole{0, 0, static_cast<double>(size.width), static_cast<double>(size.height)};
        cover(whole, 0);
        Footprint footprint;
        for (const auto& [place, block] : blocks_) {
            footprint.blocks.push_back({zoom_, place.second, place.first});
            footprint.weights.push_back(
                1 + static_cast<std::uint64_t>(100 * std::min(block.share, 1.0)));
            footprint.sources.push_back(block.source);
        }
        footprint.box = seen();
        if (has_gaps_) {
            has_data_ = nullptr;
            zoom_ = 0;
            cover(whole, 0);
        }
        footprint.extent = seen();
        // An empty source still has a place.
        if (footprint.blocks.empty()) footprint.box = footprint.extent;
        return footprint;
    }

  private:
    struct Block {
        double share = 0;
        Box source;
    };

    /// Cut at the antimeridian or at Greenwich: whichever leaves the source in one piece.
    Box seen() const {
        return seen_from_pacific_.width() < seen_from_greenwich_.width() - 0.01
                   ? seen_from_pacific_
                   : seen_from_greenwich_;
    }

    bool is_empty(const Box& part) {
        const auto x = static_cast<int>(part.min_x);
        const auto y = static_cast<int>(part.min_y);
        const bool empty =
            has_data_ && !has_data_({x, y, static_cast<int>(std::ceil(part.max_x)) - x,
                                     static_cast<int>(std::ceil(part.max_y)) - y});
        has_gaps_ |= empty;
        return empty;
    }

    /// `part` is in pixels.
    void cover(const Box& part, int depth) {
        if (++parts_ % 4096 == 0) progress_(0);
        if (is_empty(part)) return;
        const std::array xs{part.min_x, (part.min_x + part.max_x) / 2, part.max_x};
        const std::array ys{part.min_y, (part.min_y + part.max_y) / 2, part.max_y};
        if (depth >= least_depth && settle(xs, ys, depth)) return;
        for (std::size_t quadrant = 0; quadrant < 4; ++quadrant) {
            cover({xs[quadrant % 2], ys[quadrant / 2], xs[quadrant % 2 + 1], ys[quadrant / 2 + 1]},
                  depth + 1);
        }
    }

    /// Returns false if the part is too large to be judged by nine points.
    bool settle(const std::array<double, 3>& xs, const std::array<double, 3>& ys, int depth) {
        std::array<Coord, 9> points;
        for (std::size_t i = 0; i < points.size(); ++i) points[i] = {xs[i % 3], ys[i / 3]};
        georeference_.to_world_where_valid(points);
        Box box;
        std::size_t placed = 0;
        for (const Coord point : points) {
            if (!point.is_finite()) continue;
            box.add(placed++ == 0 ? point.x : point.x - std::round(point.x - box.min_x), point.y);
        }
        if (placed == 0) return true;
        if (placed < points.size() && depth < rim_depth) return false;
        box.min_y = std::max(box.min_y, 0.0);
        box.max_y = std::min(box.max_y, 1.0);
        if (box.empty()) return true;

        const bool is_small =
            std::max(box.width(), box.height()) * tiles_across(std::max(zoom_, 3)) <= 1;
        // A part that straddles a projection's seam stays wide on the map however small it gets.
        if (!is_small && depth < zoom_ + rim_depth) return false;
        add(box, {xs[0], ys[0], xs[2], ys[2]}, placed < points.size() ? 1 : 0.05);
        return true;
    }

    /// `box` is where the pixels of `part` are on the map. `slack` is how far, as a share of its
    /// size, they may bulge out of it.
    void add(const Box& box, const Box& part, double slack) {
        const Box wide = box.grown(slack * std::max(box.width(), box.height()));
        for (int turns = -2; turns <= 2; ++turns) {
            const auto turned = [&](const Box& original, double left) {
                return Box{original.min_x + turns, original.min_y, original.max_x + turns,
                           original.max_y}
                    .intersection({left, 0, left + 1, 1});
            };
            constexpr double hair = 1e-13;
            if (turned(box, 0).width() > hair) seen_from_greenwich_.add(turned(box, 0));
            if (turned(box, 0.5).width() > hair) seen_from_pacific_.add(turned(box, 0.5));
            if (!turned(wide, 0).has_area()) continue;
            turned(wide, 0).tiles(zoom_).for_each([&](TileId block) {
                const Box common = turned(box, 0).intersection(Box::of(block));
                Block& found = blocks_[{block.y, block.x}];
                found.source.add(part);
                found.share +=
                    common.empty() ? 0 : std::ldexp(common.width() * common.height(), 2 * zoom_);
            });
        }
        if (blocks_.size() > most_blocks) {
            throw UsageError("the source would make over a billion tiles; lower MAXZOOM");
        }
    }

    DataTest has_data_;
    Georeference& georeference_;
    int zoom_;
    const Progress& progress_;
    bool has_gaps_ = false;
    std::size_t parts_ = 0;
    std::map<std::pair<std::uint32_t, std::uint32_t>, Block> blocks_;  ///< By row and column.
    Box seen_from_greenwich_;
    Box seen_from_pacific_;
};

/// 0 if none of the pixels that it tries is on the map.
double median_pixel_size(Georeference& georeference) {
    constexpr int steps = 64;
    const ImageSize size = georeference.size();
    std::vector<double> sizes;
    for (int i = 0; i < steps * steps; ++i) {
        const int row = i / steps;
        const Coord at{(i % steps + 0.5) / steps * size.width, (row + 0.5) / steps * size.height};
        constexpr double step = 0.25;
        std::array<Coord, 3> points{{at, {at.x + step, at.y}, {at.x, at.y + step}}};
        georeference.to_world_where_valid(points);
        if (!std::ranges::all_of(points, is_on_map)) continue;
        const auto [origin, across, down] = points;
        sizes.push_back(
            std::sqrt(std::abs(std::remainder(across.x - origin.x, 1) * (down.y - origin.y) -
                               std::remainder(down.x - origin.x, 1) * (across.y - origin.y))) /
            step);
    }
    if (sizes.empty()) return 0;
    const auto middle = sizes.begin() + std::ssize(sizes) / 2;
    std::ranges::nth_element(sizes, middle);
    return *middle;
}

}  // namespace

double pixel_size_on_map(Georeference& georeference) {
    constexpr std::size_t steps = 1024;
    const ImageSize size = georeference.size();
    std::vector<Coord> points;
    for (std::size_t i = 0; i <= steps; ++i) {
        const double share = static_cast<double>(i) / steps;
        points.push_back({share * size.width, share * size.height});
    }
    georeference.to_world_where_valid(points);

    // Each stretch of the diagonal that is on the map counts from end to end.
    double length = 0;
    std::size_t counted = 0;
    Coord stretch;
    for (std::size_t i = 0; i <= steps; ++i) {
        if (i < steps && is_on_map(points[i]) && is_on_map(points[i + 1])) {
            stretch = {stretch.x + std::remainder(points[i + 1].x - points[i].x, 1),
                       stretch.y + points[i + 1].y - points[i].y};
            ++counted;
        } else {
            length += std::hypot(stretch.x, stretch.y);
            stretch = {};
        }
    }
    const double mean =
        length / (std::hypot(size.width, size.height) * static_cast<double>(counted) / steps);
    const bool leaves_earth = !std::ranges::all_of(points, &Coord::is_finite);
    const double median = leaves_earth || counted == 0 ? median_pixel_size(georeference) : 0;
    if (median > 0 && !(mean < 1.2 * median)) return median;
    if (!(length > 0)) {
        throw UsageError(
            "the source is not on the map: it lies beyond 85.05 degrees of latitude, or its "
            "coordinate system is wrong (-a_srs sets it)");
    }
    return mean;
}

Bounds Footprint::bounds(double map_pixels) const {
    const auto snap = [&](double low, double high) {
        const double first = std::min(std::round(low * map_pixels), map_pixels - 1);
        return std::pair(first / map_pixels,
                         std::max(std::round(high * map_pixels), first + 1) / map_pixels);
    };
    const auto [left, right] = extent.max_x > 1 ? snap(0, 1) : snap(extent.min_x, extent.max_x);
    const auto [top, bottom] = snap(extent.min_y, extent.max_y);
    return Box{left, top, right, bottom}.bounds();
}

Center Footprint::center(ZoomRange zooms) const {
    Bounds wrapped = box.bounds();
    wrapped.west = world_to_longitude(box.min_x);
    wrapped.east = world_to_longitude(box.max_x > 1 ? box.max_x - 1 : box.max_x);
    return default_center(wrapped, zooms);
}

Footprint find_footprint(const DataTest& has_data, Georeference& georeference, int block_zoom,
                         const Progress& progress) {
    return FootprintFinder(has_data, georeference, block_zoom, progress).run();
}

}  // namespace tilewright::raster
