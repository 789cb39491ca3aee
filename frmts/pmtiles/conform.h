// What PMTiles and its clients ask of metadata, beyond what MBTiles does.
#pragma once

#include "frmts/tileset/metadata.h"

namespace tilewright::pmtiles {

/// As semver.org defines it.
bool is_semantic_version(std::string_view version);

/// Bounds across the antimeridian become all longitudes, since clients want west below east. The
/// centre gets one of the zooms, and a version such as 2 or 1.1 its missing zeros.
void conform(Metadata& metadata);

}  // namespace tilewright::pmtiles
