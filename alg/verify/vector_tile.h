// Checking a vector tile against version 2.1 of MVT, or version 1 of MLT.
#pragma once

#include <set>

#include "frmts/port/bytes.h"
#include "frmts/tileset/findings.h"
#include "frmts/tileset/tile_format.h"

namespace tilewright::verify {

/// `listed` has the layers that the metadata names, if it names any. Throws a FormatError for a
/// tile that cannot be decoded.
void check_vector_tile(ByteView tile, TileFormat format, TileId id,
                       const std::set<std::string, std::less<>>& listed, Findings& findings);

}  // namespace tilewright::verify
