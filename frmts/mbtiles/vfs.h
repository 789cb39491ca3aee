// A SQLite file system on top of GDAL's, so that /vsimem/, /vsizip/ and /vsicurl/ work.
#pragma once

#include <string>

namespace tilewright::mbtiles {

/// Registers the file system on first use, and returns its name. It takes no locks.
const char* vsi_vfs();

/// Takes the message of this thread's latest failure there, which SQLite knows only as a code.
std::string take_vfs_error();

}  // namespace tilewright::mbtiles
