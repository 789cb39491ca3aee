#include "alg/vector/rank/point_ranks.h"

#include <algorithm>

#include "frmts/port/hash.h"
#include "frmts/port/sort.h"

namespace tilewright::vector {
namespace {

constexpr int index_bits = std::countr_zero(ranking_chunk);

/// Keys of a position above an index into `points`. Points in one place are shuffled, since the
/// sample would otherwise follow any pattern in the order of the source.
BulkVector<std::uint64_t> sorted_along_curve(std::span<const PointRecord> points) {
    BulkVector<std::uint64_t> keys(points.size());
    for (std::size_t i = 0; i < points.size(); ++i) keys[i] = points[i].position << index_bits | i;
    sort_keys(keys);
    for (auto at = keys.begin(); at != keys.end();) {
        const auto end = std::find_if(
            at, keys.end(), [&](std::uint64_t key) { return (key ^ *at) >= ranking_chunk; });
        if (end - at > 1) std::ranges::sort(at, end, {}, scatter);
        at = end;
    }
    return keys;
}

/// The lowest zoom at which two keys lie in different tiles.
int parting_zoom(std::uint64_t a, std::uint64_t b) {
    return std::min(std::countl_zero(a ^ b) / 2, PointRecord::depth) + 1;
}

}  // namespace

PointRecord PointRecord::of(std::uint64_t sequence, Coord place) {
    const TileRange cell = Box{place.x, place.y, place.x, place.y}.tiles(depth);
    return {sequence, index_of({depth, cell.min_x, cell.min_y}) - first_index(depth)};
}

std::vector<PointRank> rank_points(std::span<const PointRecord> points) {
    static_assert(2 * PointRecord::depth + index_bits == 64);
    const BulkVector<std::uint64_t> keys = sorted_along_curve(points);
    std::vector<PointRank> ranks(points.size());

    // A point leads the tiles that hold neither of the nearest lower fractions along the curve. The
    // stack has the points that have not yet met a lower one on their right.
    struct Waiting {
        std::uint64_t key;
        std::uint32_t fraction;
        int zoom;
    };
    std::vector<Waiting> stack;
    const auto settle = [&](int zoom_on_right) {
        const auto [key, fraction, zoom] = stack.back();
        // Random bits below the fraction's own keep different chunks from tying.
        const auto low_bits = static_cast<std::uint32_t>(scatter(key) >> (32 + index_bits)) & ~31U;
        ranks[key % ranking_chunk] = {fraction | low_bits | (std::max(zoom, zoom_on_right) + 1)};
        stack.pop_back();
    };
    for (std::uint32_t i = 0; i < keys.size(); ++i) {
        const std::uint32_t fraction = reversed_bits(i);
        while (!stack.empty() && stack.back().fraction > fraction) {
            settle(parting_zoom(keys[i], stack.back().key));
        }
        stack.push_back(
            {keys[i], fraction, stack.empty() ? 0 : parting_zoom(keys[i], stack.back().key)});
    }
    while (!stack.empty()) settle(0);
    return ranks;
}

}  // namespace tilewright::vector
