// SQLite's own file system, with locks that survive what the rest of the process does to the file.
#pragma once

namespace tilewright::mbtiles {

/// Registers the file system on first use, and returns its name. It takes the same locks on the
/// same bytes as SQLite does, but as ByteLocks. Where there are none, it is SQLite's unchanged.
const char* local_vfs();

}  // namespace tilewright::mbtiles
