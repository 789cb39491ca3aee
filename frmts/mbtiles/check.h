// Checking an MBTiles file against versions 1.3 and 2.0 of its specification.
#pragma once

#include <string>

#include "frmts/tileset/findings.h"

namespace tilewright::mbtiles {

/// Returns whether the file is sound enough for its tiles to be checked too.
bool check(const std::string& path, Findings& findings);

}  // namespace tilewright::mbtiles
