// Finding the zoom at which no tile is over a limit, for MAXZOOM=AUTO.
#pragma once

#include "alg/vector/encode/planning_pass.h"
#include "alg/vector/slice/shard_range.h"

namespace tilewright::vector {

struct DeeperZoom {
    int zoom;
    bool
        is_whole;  ///< False if no zoom holds everything, as when too many features share one spot.
};

/// Slices and measures just the tiles in a range, at one zoom.
using ZoomProbe = std::function<Oversized(int zoom, const ShardRange& range)>;

/// Follows the oversized tiles of `zoom` down the quadtree until all fit. If they never do, it
/// gives the lowest zoom that loses about as little as any.
DeeperZoom find_deeper_zoom(int zoom, Oversized oversized, const ZoomProbe& probe);

}  // namespace tilewright::vector
