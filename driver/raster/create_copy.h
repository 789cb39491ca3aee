// Making a raster archive from a dataset.
#pragma once

#include <string>

#include "alg/common/progress.h"
#include "alg/options/raster_options.h"
#include "alg/output/output.h"

class GDALDataset;

namespace tilewright::driver {

/// The raster settings. Without ELEVATION_TYPE, the source's terrain encoding is kept.
raster::Options tiling_options(const OptionValues& values, Output& output);

/// Tiles `source` into `output`, and finishes that.
void write_raster(GDALDataset& source, const raster::Options& options, const OptionValues& values,
                  Output& output, const Progress& progress);

void warn_of_blank(const std::string& path);

/// True for Byte data that is not RGB. That cannot be encoded terrain, whatever its metadata says.
bool is_picture(GDALDataset& source);

/// What a new tileset inherits from its source: if that came from a tileset, its own keys.
Metadata inherited_metadata(GDALDataset& source);

}  // namespace tilewright::driver
