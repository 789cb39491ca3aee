// Where a source lies on the map, how fine it is there, and which blocks of tiles it reaches.
#pragma once

#include "alg/common/progress.h"
#include "alg/raster/source/gaps.h"
#include "alg/raster/warp/georeference.h"
#include "frmts/tileset/metadata.h"

namespace tilewright::raster {

/// The side of a source pixel in world coordinates, averaged along the source's diagonal. GDAL's
/// own tools use this measure, so the same source gets the same zoom. Where the diagonal leaves the
/// Earth and so misleads, it is the median size of the pixels that are on the map.
double pixel_size_on_map(Georeference& georeference);

struct Footprint {
    /// Tiles at the zoom that was asked for, row by row. A few at the edges may turn out empty.
    std::vector<TileId> blocks;

    /// For each block, roughly how much of it has data.
    std::vector<std::uint64_t> weights;

    /// For each block, a box round the pixels of the source that it shows.
    std::vector<Box> sources;

    /// The bounding boxes of the parts with data, and of the whole source. Past the antimeridian, x
    /// goes on beyond 1.
    Box box;
    Box extent;

    /// The extent in degrees, snapped to the pixels of a map of this width in pixels. A source that
    /// crosses the antimeridian gets every longitude, because few readers understand bounds that
    /// wrap.
    Bounds bounds(double map_pixels) const;

    /// The middle of the data.
    Center center(ZoomRange zooms) const;
};

/// The parts that `has_data` leaves out cost nothing.
Footprint find_footprint(const DataTest& has_data, Georeference& georeference, int block_zoom,
                         const Progress& progress);

}  // namespace tilewright::raster
