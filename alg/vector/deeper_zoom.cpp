#include "alg/vector/deeper_zoom.h"

namespace tilewright::vector {
namespace {

/// Oversized tiles that go on multiplying past this are a pile of overlapping shapes, which no zoom
/// takes apart.
constexpr std::size_t most_probed_tiles = 256;
constexpr int most_zooms_of_growth = 3;

std::uint64_t tile_count(const Oversized& oversized) {
    std::uint64_t count = 0;
    for (const TileSpan span : oversized.spans) count += span.count;
    return count;
}

ShardRange children_of(const Oversized& oversized, int zoom) {
    std::vector<TileIndex> children;
    for (const TileSpan span : oversized.spans) {
        const TileIndex first = first_index(zoom + 1) + 4 * (span.first - first_index(zoom));
        for (TileIndex child = first; child < first + 4 * span.count; ++child) {
            children.push_back(child);
        }
    }
    return ShardRange::of_tiles(std::move(children));
}

}  // namespace

DeeperZoom find_deeper_zoom(int zoom, Oversized oversized, const ZoomProbe& probe) {
    const int first = zoom;
    std::vector<std::uint64_t> losses;
    for (int zooms_of_growth = 0; !oversized.spans.empty(); ++zoom) {
        // A tile that loses only detail counts as one piece.
        const std::uint64_t loss = oversized.dropped + tile_count(oversized);
        zooms_of_growth =
            !losses.empty() && static_cast<double>(loss) > 1.5 * static_cast<double>(losses.back())
                ? zooms_of_growth + 1
                : 0;
        losses.push_back(loss);
        const bool is_hopeless =
            zooms_of_growth >= most_zooms_of_growth && tile_count(oversized) > most_probed_tiles;
        if (zoom == highest_zoom || is_hopeless) {
            const auto least = static_cast<double>(std::ranges::min(losses));
            const auto found = std::ranges::find_if(losses, [&](std::uint64_t other) {
                return static_cast<double>(other) <= 1.02 * least;
            });
            return {first + static_cast<int>(found - losses.begin()), false};
        }
        oversized = probe(zoom + 1, children_of(oversized, zoom));
    }
    return {zoom, true};
}

}  // namespace tilewright::vector
