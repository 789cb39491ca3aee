// A SQLite file system on top of GDAL's, so that /vsimem/, /vsizip/ and /vsicurl/ work.
#pragma once

#include <sqlite3.h>

#include <exception>
#include <string>

namespace tilewright::mbtiles {

/// Registers the file system on first use, and returns its name. It takes no locks, so a file
/// that is only read must stay as it is, or reading fails.
const char* vsi_vfs();

/// Takes the message of this thread's latest failure there, which SQLite knows only as a code.
std::string take_vfs_error();
void set_vfs_error(const char* message);

/// For the methods of a file system, since no exception may pass through SQLite.
template <class Action>
int attempt(int failure, const Action& action) {
    try {
        action();
        return SQLITE_OK;
    } catch (const std::exception& error) {
        set_vfs_error(error.what());
        return failure;
    }
}

}  // namespace tilewright::mbtiles
