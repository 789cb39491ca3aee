// Checking an archive: its container, and then its metadata against its tiles.
#pragma once

#include <string>

#include "alg/common/progress.h"
#include "frmts/tileset/findings.h"

namespace tilewright::verify {

/// With `deep`, every distinct tile is decoded too. Throws only if the file cannot be read at all.
Findings verify(const std::string& path, bool deep, std::size_t threads, const Progress& progress);

}  // namespace tilewright::verify
