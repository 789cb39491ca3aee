// Copying tiles unchanged when gdal_translate or ogr2ogr is asked only for another container.
#pragma once

#include "alg/common/progress.h"
#include "driver/common/archive_dataset.h"

namespace tilewright::driver {

/// Whether the source is one of our archives, and no option asks for new pixels or features.
bool can_pass_through(GDALDataset& source, const OptionValues& values);

void pass_through(GDALDataset& source, const std::string& output, Container container,
                  const OptionValues& values, const Progress& progress);

/// The -dsco options of an ogr2ogr command line, or nothing if it asks for more than a copy.
std::optional<CPLStringList> plain_copy_options(CSLConstList arguments);

}  // namespace tilewright::driver
