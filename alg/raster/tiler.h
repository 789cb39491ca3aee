// The raster tiler: any georeferenced GDAL dataset in, a pyramid of tiles out.
#pragma once

#include "alg/common/resources.h"
#include "alg/output/output.h"
#include "alg/raster/footprint.h"

namespace tilewright::raster {

class Tiler {
  public:
    /// Chooses the zooms, and reads no pixels. Throws a UsageError if the source cannot be tiled.
    Tiler(GDALDataset& source, const Options& options);

    /// Writes the tiles, and describes them in the output's record.
    void run(const Resources& resources, Output& output, const Progress& progress);

  private:
    void describe(const Footprint& footprint, ZoomRange zooms, shard::Record& record) const;
    std::string fingerprint(const std::vector<TileId>& blocks);

    GDALDataset& source_;
    Options options_;
    Georeference georeference_;
    Bands bands_;
    double
        exact_zoom_;  ///< The zoom, with its fraction, whose pixels are the size of the source's.
    int top_zoom_;
};

/// Sets the metadata that follows from the options alone.
void describe_tiles(const Options& options, Metadata& metadata);

}  // namespace tilewright::raster
