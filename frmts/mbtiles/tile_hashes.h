// The MD5 digests that Martin's `mbtiles` tool keeps and checks, in capital hexadecimal digits.
#pragma once

#include "frmts/mbtiles/sqlite/database.h"

namespace tilewright::mbtiles {

std::string md5_of(ByteView tile);

/// The value of the row agg_tiles_hash. This reads every tile.
std::string md5_of_all_tiles(Database& database);

}  // namespace tilewright::mbtiles
