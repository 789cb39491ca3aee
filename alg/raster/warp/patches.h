// An approximate transformation: a tile is split into patches in which source coordinates can be
// interpolated, so that only their corners are transformed exactly.
#pragma once

#include "alg/raster/warp/georeference.h"
#include "alg/raster/warp/resample.h"

namespace tilewright::raster {

class PatchFinder {
  public:
    /// Source coordinates are those of the source as scaled to `reading_size`.
    PatchFinder(const Georeference& georeference, ImageSize reading_size, const Options& options);

    /// Appends the patches of `tile` that reach the source, neighbours close together.
    void find(TileId tile, std::vector<Patch>& out);

  private:
    /// Three rows of three: a rectangle's corners, the middles of its sides, and its centre.
    using Samples = std::array<Coord, 9>;

    void to_source(std::span<Coord> tile_pixels);
    void divide(const Rect& rect, const std::array<Coord, 4>& corners, std::vector<Patch>& out);
    void add_pixel(const Rect& rect, const Samples& samples, std::vector<Patch>& out) const;
    bool reaches_source(const Box& box) const;

    Georeference georeference_;
    ImageSize size_;
    int tile_size_;
    double tolerance_;
    TileId tile_;
};

}  // namespace tilewright::raster
