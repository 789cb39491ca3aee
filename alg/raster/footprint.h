// Where a source lies on the map, how fine it is there, and which blocks of tiles it reaches.
#pragma once

#include "alg/common/progress.h"
#include "alg/raster/bands.h"
#include "alg/raster/georeference.h"
#include "frmts/tileset/metadata.h"

namespace tilewright::raster {

/// The side of a source pixel, in worlds, on average along the source's diagonal. This is the
/// measure that GDAL's own tools use, so the same source gets the same zoom.
double pixel_size_on_map(Georeference& georeference);

struct Footprint {
    /// Tiles at the zoom that was asked for, row by row. A few at the edges may turn out empty.
    std::vector<TileId> blocks;

    /// For each block, roughly how much of it has data.
    std::vector<std::uint64_t> weights;

    /// Past the antimeridian, this goes on beyond 1.
    Box box;

    /// On the pixel edges of a map this wide. Those of a source that crosses the antimeridian take
    /// in every longitude, because few readers understand bounds that wrap.
    Bounds bounds(double map_pixels) const;
    Center center(ZoomRange zooms) const;
};

/// The parts of a mosaic or a sparse file that are known to be empty cost nothing.
Footprint find_footprint(GDALDataset& source, const Bands& bands, Georeference& georeference,
                         int block_zoom, const Progress& progress);

}  // namespace tilewright::raster
