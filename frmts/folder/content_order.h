// Telling from the tiles themselves which way their rows count.
#pragma once

#include <optional>

#include "frmts/compression/compression.h"
#include "frmts/folder/tree.h"
#include "frmts/tileset/scheme.h"

namespace tilewright::folder {

/// Images must meet the ones above and below them, and vector tiles must match their half of their
/// parent. Nothing unless a sample of tiles clearly fits only one way.
std::optional<Scheme> scheme_from_content(const Tree& tree, Compression declared);

}  // namespace tilewright::folder
