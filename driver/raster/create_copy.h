// Making a raster archive from a dataset.
#pragma once

#include <string>

#include "alg/common/progress.h"
#include "alg/options/raster_options.h"
#include "alg/output/output.h"

class GDALDataset;

namespace tilewright::driver {

/// From the options, and from the item "encoding" that the output has from its source.
raster::Options tiling_options(const OptionValues& values, Output& output);

/// Tiles `source` into `output`, and finishes that.
void write_raster(GDALDataset& source, const raster::Options& options, const OptionValues& values,
                  Output& output, const Progress& progress);

void warn_of_blank(const std::string& path);

/// Whether a source that says it has heights cannot, because they were stretched or shaded.
bool is_picture(GDALDataset& source);

/// What a new tileset inherits from its source: if that came from a tileset, its own keys.
Metadata inherited_metadata(GDALDataset& source);

}  // namespace tilewright::driver
