// Making a raster archive from a dataset.
#pragma once

#include <string>

#include "alg/common/progress.h"
#include "alg/output/output.h"

class GDALDataset;

namespace tilewright::driver {

/// Tiles `source` into `output`, and finishes that. Unless `may_be_empty`, a source with nothing to
/// show is an error.
void write_raster(GDALDataset& source, const OptionValues& values, Output& output,
                  bool may_be_empty, const Progress& progress);

/// What a new tileset inherits from its source: if that came from a tileset, its own keys.
Metadata inherited_metadata(GDALDataset& source);

}  // namespace tilewright::driver
