// Parts of a remote file that only GDAL knows how to ask for, such as one in an object store.
#pragma once

#include <memory>

#include "frmts/input/range_source.h"

namespace tilewright {

/// Whether GDAL's latest failure to open a file on this thread is worth another try.
bool gdal_met_passing_failure();

std::unique_ptr<RangeSource> open_vsi_source(const std::string& path);

}  // namespace tilewright
