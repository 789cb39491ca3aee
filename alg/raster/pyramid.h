// Building every zoom of a raster tileset in one pass, from the pixels of its top zoom.
#pragma once

#include <functional>

#include "alg/common/progress.h"
#include "alg/common/resources.h"
#include "alg/options/raster_options.h"
#include "alg/output/shard_record.h"
#include "frmts/tileset/tile_writer.h"

namespace tilewright::raster {

/// Supplies pixels to one thread.
class TileMaker {
  public:
    virtual ~TileMaker() = default;

    /// The tiles of `range`, row by row. One with nothing in it may be left empty.
    virtual void make(const TileRange& range, std::span<Image> tiles) = 0;

    /// A tile that is not being built, but whose parent is.
    virtual Image unchanged(TileId /*tile*/) { return {}; }
};

struct PyramidPlan {
    ZoomRange zooms;

    /// Tiles at one zoom, whose descendants at the top zoom are made together by one thread. Keep
    /// neighbours together, by rows or along a curve: unfinished parents wait in memory.
    std::vector<TileId> blocks;

    /// Whether the top zoom is only a source for the others.
    bool keeps_top_zoom = false;

    /// Blocks that some other run makes.
    std::vector<TileId> foreign_blocks = {};
};

/// The zoom of blocks that are about 1,024 pixels wide at `top_zoom`.
int block_zoom_for(int top_zoom, int tile_size);

/// Parents are made from their children's pixels in memory, unless the kernel is wide. A tile that
/// comes out empty is written with no bytes. Each thread asks `maker_for` for its own maker.
std::vector<Orphan> build_pyramid(const PyramidPlan& plan, const Options& options,
                                  const Resources& resources,
                                  const std::function<TileMaker&(std::size_t worker)>& maker_for,
                                  TileSink& sink, const Progress& progress);

/// Makes the remaining tiles from the orphans of all runs.
void adopt_orphans(std::vector<Orphan> orphans, ZoomRange zooms, const Options& options,
                   TileSink& sink);

}  // namespace tilewright::raster
