// Where a source lies on the map, how fine it is there, and which blocks of tiles it reaches.
#pragma once

#include "alg/common/progress.h"
#include "alg/raster/bands.h"
#include "alg/raster/georeference.h"
#include "alg/raster/resample.h"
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

    /// Round the parts with data, and round the whole source. Past the antimeridian, these go on
    /// beyond 1.
    Box box;
    Box extent;

    /// Of the extent, on the pixel edges of a map this wide. Those of a source that crosses the
    /// antimeridian take in every longitude, because few readers understand bounds that wrap.
    Bounds bounds(double map_pixels) const;

    /// The middle of the data.
    Center center(ZoomRange zooms) const;
};

/// Whether a rectangle of the source's pixels has anything to tile.
using Coverage = std::function<bool(const Rect&)>;

/// What GDAL can tell without reading pixels: the gaps of a mosaic or of a sparse file are left
/// out.
Coverage coverage_of(GDALDataset& source, const Bands& bands);

/// The parts that `coverage` leaves out cost nothing.
Footprint find_footprint(const Coverage& coverage, Georeference& georeference, int block_zoom,
                         const Progress& progress);

}  // namespace tilewright::raster
