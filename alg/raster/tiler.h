// The raster tiler: any georeferenced GDAL dataset in, a pyramid of tiles out.
#pragma once

#include "alg/common/resources.h"
#include "alg/output/output.h"
#include "alg/raster/footprint.h"
#include "alg/raster/pyramid.h"

namespace tilewright::raster {

class Tiler {
  public:
    /// Chooses the zooms, and reads no pixels. Throws a UsageError if the source cannot be tiled.
    Tiler(GDALDataset& source, const Options& options);

    /// Writes the tiles, and describes them in the output's record.
    void run(const Resources& resources, Output& output, const Progress& progress);

    /// For an archive that run() made, once some of the source's pixels have changed: writes again
    /// the tiles that `changed` reaches, and their ancestors down to `lowest_zoom`.
    void refresh(const Resources& resources, const DataTest& changed, TileReader& archive,
                 int lowest_zoom, TileSink& sink);

  private:
    std::vector<Orphan> build(PyramidPlan plan, const Footprint& footprint, Resources resources,
                              TileMaker* unchanged, TileSink& sink, const Progress& progress);
    Rect expected_reading(TileId block, const Box& bound, ImageSize size);
    void describe(const Footprint& footprint, ZoomRange zooms, TilesetRecord& record) const;
    double shrink() const { return std::exp2(exact_zoom_ - top_zoom_); }
    std::string fingerprint(const std::vector<TileId>& blocks);

    GDALDataset& source_;
    Options options_;
    Georeference georeference_;
    Bands bands_;
    double exact_zoom_;  ///< The fractional zoom whose pixels are the size of the source's.
    int top_zoom_;
    bool keeps_thin_lines_ = false;
};

/// Unless the options say otherwise, the highest zoom at which `extent` is no larger than one tile.
int lowest_zoom_for(const Box& extent, int top_zoom, const Options& options);

/// Sets the metadata that follows from the options alone.
void describe_tiles(const Options& options, Metadata& metadata);

}  // namespace tilewright::raster
