// A SQLite file system on top of GDAL's, so that /vsimem/, /vsizip/ and /vsicurl/ work.
#pragma once

#include <sqlite3.h>

#include <exception>
#include <string>

#include "frmts/input/remote_file.h"

namespace tilewright::mbtiles {

/// Registers the file system on first use, and returns its name. It takes no locks, so a file
/// that is only read must stay as it is, or reading fails.
const char* vsi_vfs();

/// The pages of a database on a server.
struct RemotePages {
    RemoteFile* file = nullptr;

    /// While this is set, reading a page that has not arrived fails at once, and sets `missed`.
    bool defers = false;
    std::optional<Section> missed;
};

/// Null unless the file is on a server.
RemotePages* remote_pages_of(sqlite3_file& file);

/// Takes the message of this thread's latest failure there, which SQLite knows only as a code.
std::string take_vfs_error();

/// Throws that failure itself, if there is one.
void rethrow_vfs_error();
void set_vfs_error(std::exception_ptr error);

/// For the methods of a file system, since no exception may pass through SQLite.
template <class Action>
int attempt(int failure, const Action& action) {
    try {
        action();
        return SQLITE_OK;
    } catch (const std::exception&) {
        set_vfs_error(std::current_exception());
        return failure;
    }
}

}  // namespace tilewright::mbtiles
