#include "alg/vector/slice/auto_zoom.h"

#include <numeric>

#include "frmts/port/hash.h"
#include "frmts/tileset/hilbert.h"

namespace tilewright::vector {
namespace {

constexpr std::size_t most_samples = 65536;
constexpr double units_per_edge = 16;
constexpr double units_between_points = 64;
constexpr ZoomRange sensible_zooms{5, 18};

/// A few small shapes raise the zoom only while the edges of all shapes run through fewer tiles
/// than this.
constexpr double affordable_tiles = 250'000;

double distance(Coord a, Coord b) {
    return std::max(std::abs(a.x - b.x), std::abs(a.y - b.y));
}

/// The lower quartile of the distances between points that are neighbours on a Hilbert curve.
double close_spacing(const std::vector<std::pair<TileIndex, Coord>>& sorted) {
    std::vector<double> gaps;
    for (std::size_t i = 1; i < sorted.size(); ++i) {
        if (sorted[i].first != sorted[i - 1].first) {
            gaps.push_back(distance(sorted[i].second, sorted[i - 1].second));
        }
    }
    if (gaps.empty()) return 0;
    const auto quartile = gaps.begin() + std::ssize(gaps) / 4;
    std::nth_element(gaps.begin(), quartile, gaps.end());
    return *quartile;
}

}  // namespace

void AutoZoom::add(const SourceShape& shape, const Box& box, std::uint64_t sequence, int min_zoom) {
    require(min_zoom);
    if (shape.type == GeometryType::Point) {
        for (std::uint64_t random = scatter(sequence); const Coord point : shape.paths.points) {
            samples_.push_back({random = scatter(random + 1), point});
        }
        points_ += shape.paths.points.size();
        if (samples_.size() > 2 * most_samples) shrink_sample();
        return;
    }
    const double size = shape.type == GeometryType::Line ? std::max(box.width(), box.height())
                                                         : std::min(box.width(), box.height());
    if (size > 0) shape_sizes_ |= std::uint64_t{1} << std::clamp(-std::ilogb(size), 0, 63);
    for (std::size_t i = 0; i < shape.paths.size(); ++i) {
        const std::span<const Coord> path = shape.paths[i];
        for (std::size_t at = 1; at < path.size(); ++at) {
            const double length = distance(path[at - 1], path[at]);
            if (length > 0) {
                ++edges_[std::clamp<int>(-std::ilogb(length), 0,
                                         static_cast<int>(edges_.size()) - 1)];
            }
        }
    }
}

void AutoZoom::add(const AutoZoom& other) {
    std::transform(edges_.begin(), edges_.end(), other.edges_.begin(), edges_.begin(), std::plus());
    samples_.insert(samples_.end(), other.samples_.begin(), other.samples_.end());
    points_ += other.points_;
    shape_sizes_ |= other.shape_sizes_;
    require(other.required_zoom_);
    shrink_sample();
}

void AutoZoom::shrink_sample() {
    if (samples_.size() <= most_samples) return;
    std::nth_element(samples_.begin(), samples_.begin() + most_samples, samples_.end(),
                     [](const Sample& a, const Sample& b) { return a.random < b.random; });
    samples_.resize(most_samples);
}

/// The highest affordable zoom that some shape needs in order to be two units wide.
int AutoZoom::zoom_for_small_shapes(std::int32_t extent) const {
    double length = 0;
    for (int bin = 0; bin < std::ssize(edges_); ++bin) {
        length += std::ldexp(static_cast<double>(edges_[bin]), -bin);
    }
    for (int zoom = sensible_zooms.max; zoom > 0; --zoom) {
        const bool is_needed = (shape_sizes_ >> (zoom + std::ilogb(extent) - 1) & 1) != 0;
        if (is_needed && std::ldexp(length, zoom) < affordable_tiles) return zoom;
    }
    return 0;
}

std::optional<int> AutoZoom::zoom(std::int32_t extent) {
    // The longest that a tile unit may be, as a share of the map's width.
    double unit = std::numeric_limits<double>::infinity();

    const std::uint64_t edge_count =
        std::accumulate(edges_.begin(), edges_.end(), std::uint64_t{0});
    if (edge_count > 0) {
        int median = 0;
        for (std::uint64_t longer = edges_[0]; 2 * longer < edge_count;) longer += edges_[++median];
        unit = std::ldexp(1.0, -median) / units_per_edge;
    }

    shrink_sample();
    std::vector<std::pair<TileIndex, Coord>> sorted;
    for (const auto& [random, point] : samples_) {
        const TileRange cell = Box{point.x, point.y, point.x, point.y}.tiles(max_zoom);
        sorted.emplace_back(index_of({max_zoom, cell.min_x, cell.min_y}), point);
    }
    std::sort(sorted.begin(), sorted.end(), [](const auto& a, const auto& b) {
        return std::tie(a.first, a.second.x, a.second.y) <
               std::tie(b.first, b.second.x, b.second.y);
    });
    if (const double spacing = close_spacing(sorted); spacing > 0) {
        // Spacing falls with the square root of the count, so scale from the sample to all points.
        unit = std::min(unit, spacing *
                                  std::sqrt(static_cast<double>(samples_.size()) /
                                            static_cast<double>(points_)) /
                                  units_between_points);
    }

    if (std::isinf(unit)) {
        return required_zoom_ > 0 ? std::optional(std::max(required_zoom_, zoom_without_evidence))
                                  : std::nullopt;
    }
    const auto zoom = static_cast<int>(std::ceil(-std::log2(unit * extent)));
    return std::max({std::clamp(zoom, sensible_zooms.min, sensible_zooms.max),
                     zoom_for_small_shapes(extent), required_zoom_});
}

}  // namespace tilewright::vector
