// Whether another handle on a source is sure to give the same pixels as the caller's.
#pragma once

#include <string>

class GDALDataset;

namespace tilewright::raster {

/// In size, type and kind of mask. Open options, and what is set on a dataset, can change these.
bool has_same_bands(GDALDataset& a, GDALDataset& b);

/// What to open for such a handle: a name, or the XML of a VRT. Empty if there is any doubt. The
/// pixels themselves are no evidence, since a change that the caller has not flushed can be
/// anywhere.
std::string name_to_reopen(GDALDataset& source);

}  // namespace tilewright::raster
