// Making the tiles of the top zoom from a source in any projection.
#pragma once

#include "alg/raster/pyramid.h"
#include "alg/raster/source/pixel_reader.h"
#include "alg/raster/warp/patches.h"

namespace tilewright::raster {

class Warper : public TileMaker {
  public:
    /// `others` has the tiles that are not being made, if there are any.
    Warper(SharedSource& source, const Bands& bands, const Georeference& georeference,
           ImageSize reading_size, const Options& options, TileMaker* others)
        : options_(options),
          others_(others),
          size_(reading_size),
          finder_(georeference, reading_size, options),
          reader_(source, bands, reading_size) {}

    void make(const TileRange& range, std::span<Image> tiles) override;
    Image unchanged(TileId tile) override {
        return others_ != nullptr ? others_->unchanged(tile) : Image();
    }

    bool rounded_values() const { return reader_.rounded_values(); }

  private:
    void render(std::size_t first, std::size_t end);

    const Options& options_;
    TileMaker* others_;
    ImageSize size_;
    PatchFinder finder_;
    WindowReader reader_;
    std::vector<Patch> patches_;
    std::vector<Image*> targets_;  ///< For each patch.
};

}  // namespace tilewright::raster
