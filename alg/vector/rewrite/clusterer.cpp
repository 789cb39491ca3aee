#include "alg/vector/rewrite/clusterer.h"

#include <unordered_map>

#include "frmts/port/hash.h"

namespace tilewright::vector {
namespace {

constexpr std::uint32_t no_cluster = UINT32_MAX;
constexpr double widening = 1.25;

/// At most what a feature takes in a tile besides its attributes, and what an accumulated one adds.
constexpr double cluster_overhead = 24;
constexpr double accumulated_bytes = 12;

}  // namespace

Clusterer::Clusterer(const Options& options, const FieldRules& rules, double distance, double share)
    : options_(options), rules_(rules.accumulations), distance_(distance), share_(share) {
    const std::size_t count_key = rules.point_count_key.value();
    std::erase_if(rules_, [&](const Accumulation& rule) { return rule.key == count_key; });
    rules_.push_back({count_key, Aggregate::Count});
}

void Clusterer::add(const Piece& head, ZoomRange zooms, Coord place) {
    points_.push_back(
        {{head, zooms, arena_}, {place.x == 1 ? 1 : place.x - std::floor(place.x), place.y}});
}

/// `distance` is in world coordinates.
void Clusterer::cluster(int zoom, double distance) {
    // Cells are twice the distance wide, so four of them hold all that is near a point. Cells that
    // share a slot share a list, which costs only time.
    std::vector<std::uint32_t> firsts(std::bit_ceil(2 * points_.size()), no_cluster);
    const auto first_at = [&](double x, double y) -> std::uint32_t& {
        const auto cell = [&](double along) {
            return static_cast<std::uint64_t>(along / (2 * distance) + 1);
        };
        return firsts[scatter(scatter(cell(x)) + cell(y)) & (firsts.size() - 1)];
    };
    clusters_.clear();
    cluster_of_.assign(points_.size(), no_cluster);
    for (std::uint32_t i = 0; i < points_.size(); ++i) {
        if (!points_[i].feature.zooms.contains(zoom)) continue;
        const Coord place = points_[i].place;
        std::pair nearest(distance, no_cluster);
        for (const double x : {place.x - distance, place.x + distance}) {
            for (const double y : {place.y - distance, place.y + distance}) {
                for (std::uint32_t at = first_at(x, y); at != no_cluster;
                     at = clusters_[at].next_in_cell) {
                    nearest = std::min(
                        nearest,
                        {distance_between(points_[clusters_[at].leader].place, place), at});
                }
            }
        }
        if (nearest.second == no_cluster) {
            nearest.second = static_cast<std::uint32_t>(clusters_.size());
            clusters_.push_back({i, std::exchange(first_at(place.x, place.y), nearest.second)});
        }
        Cluster& joined = clusters_[cluster_of_[i] = nearest.second];
        const Coord leader = points_[joined.leader].place;
        joined.offset = {joined.offset.x + (place.x - leader.x),
                         joined.offset.y + (place.y - leader.y)};
        ++joined.size;
    }
}

bool Clusterer::fits(int zoom) const {
    const double compression = options_.compression == Compression::None ? 1.3 : 0.8;
    const double most_count = share_ * static_cast<double>(options_.most_features());
    const double most_bytes = share_ * static_cast<double>(options_.most_bytes()) / compression;
    const double each = cluster_overhead + accumulated_bytes * static_cast<double>(rules_.size());
    const double buffer = (options_.buffer + 1.0) / options_.extent;
    const std::int64_t last = tiles_across(zoom) - 1;
    std::unordered_map<std::int64_t, std::pair<double, double>> tiles;
    for (const Cluster& cluster : clusters_) {
        const Coord place = place_of(cluster, zoom);
        const auto reach = [&](double along, double side) {
            return static_cast<std::int64_t>(std::floor(std::ldexp(along, zoom) + side * buffer));
        };
        for (std::int64_t x = reach(place.x, -1); x <= reach(place.x, 1); ++x) {
            for (std::int64_t y = reach(place.y, -1); y <= reach(place.y, 1); ++y) {
                auto& [count, bytes] = tiles[(y << 32) + (x & last)];
                bytes += each + static_cast<double>(
                                    points_[cluster.leader].feature.head.feature.attributes.size());
                if (++count > most_count || bytes > most_bytes) return clusters_.size() == 1;
            }
        }
    }
    return true;
}

/// Never on the border of a tile, where a reader would count it in both.
Coord Clusterer::place_of(const Cluster& cluster, int zoom) const {
    const auto inside = [&](double along) {
        const double tiles = std::ldexp(along, zoom);
        const double start = std::min(std::floor(tiles), std::ldexp(1.0, zoom) - 1);
        const double unit = std::min(0.5, 1.0 / options_.extent);
        return std::ldexp(start + std::clamp(tiles - start, unit, 1 - unit), -zoom);
    };
    const Coord leader = points_[cluster.leader].place;
    return {inside(leader.x + cluster.offset.x / cluster.size),
            inside(leader.y + cluster.offset.y / cluster.size)};
}

bool Clusterer::write(int zoom, const FeatureSink& sink) {
    if (!std::exchange(is_sorted_, true)) {
        std::ranges::stable_sort(points_, std::greater(),
                                 [](const Point& point) { return point.feature.head.priority; });
    }
    double pixels = distance_;
    for (;; pixels = std::max(0.25, pixels * widening)) {
        cluster(zoom, std::max(std::ldexp(pixels / 512, -zoom), 1e-15));
        if (fits(zoom)) break;
    }

    Accumulator totals(rules_);
    for (std::size_t i = 0; i < points_.size(); ++i) {
        if (cluster_of_[i] != no_cluster && clusters_[cluster_of_[i]].size > 1) {
            totals.add(cluster_of_[i], points_[i].feature.head.feature.attributes);
        }
    }
    SourceShape shape{GeometryType::Point, {{Coord()}, {1}}, {}};
    for (std::size_t i = 0; i < clusters_.size(); ++i) {
        Piece head = points_[clusters_[i].leader].feature.head;
        if (clusters_[i].size > 1) {
            head.feature.attributes = totals.results(i, head.feature.attributes);
        }
        shape.paths.points[0] = place_of(clusters_[i], zoom);
        sink(head, {zoom, zoom}, shape);
    }
    return pixels > distance_;
}

}  // namespace tilewright::vector
