// What BuildOverviews() asks for, and doing it to an archive.
#pragma once

#include "alg/common/progress.h"
#include "alg/options/raster_options.h"
#include "driver/common/open_archive.h"

namespace tilewright::driver {

struct OverviewRequest {
    /// Throws a UsageError for what a tile pyramid cannot do.
    OverviewRequest(const char* resampling, std::span<const int> factors, bool has_all_bands);

    raster::Kernel kernel = raster::Kernel::Average;
    int levels = 0;  ///< How many zooms below the top. With none, all overviews are removed.
};

/// For OpenArchive::edit(): makes the zooms below `top` from its tiles.
void rebuild_overviews(const OpenArchive& archive, int top, const OverviewRequest& request,
                       raster::Options options, TileEditor& editor, Metadata& metadata,
                       const Progress& progress);

}  // namespace tilewright::driver
