// Checking a PMTiles archive against its specification.
#pragma once

#include <string>

#include "frmts/tileset/findings.h"

namespace tilewright::pmtiles {

/// Returns whether the archive is sound enough for its tiles to be checked too.
bool check(const std::string& path, Findings& findings);

}  // namespace tilewright::pmtiles
