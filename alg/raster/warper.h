// Making the tiles of the top zoom from a source in any projection.
#pragma once

#include <map>

#include "alg/raster/pyramid.h"
#include "alg/raster/source/source.h"
#include "alg/raster/warp/patches.h"

namespace tilewright::raster {

/// What the warpers of all threads share.
struct WarpJob {
    Source& source;
    const Georeference& georeference;
    const Options& options;

    /// The pixels that each block was expected to read, by its top left tile at the top zoom.
    const std::map<TileId, Rect>& expected;

    bool keeps_thin_lines;
    TileMaker* others;  ///< It has the tiles that are not being made. Null if there are none.
};

class Warper : public TileMaker {
  public:
    Warper(const WarpJob& job, std::size_t worker)
        : job_(job), worker_(worker), finder_(job.georeference, job.source.size(), job.options) {}

    void make(const TileRange& range, std::span<Image> tiles) override;
    Image unchanged(TileId tile) override {
        return job_.others != nullptr ? job_.others->unchanged(tile) : Image();
    }

  private:
    void render(std::span<const Patch> patches, Image& tile);

    const WarpJob& job_;
    std::size_t worker_;
    PatchFinder finder_;
    std::vector<Patch> patches_;
};

}  // namespace tilewright::raster
