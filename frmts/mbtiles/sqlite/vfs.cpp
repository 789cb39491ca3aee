#include "frmts/mbtiles/sqlite/vfs.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "frmts/port/error.h"
#include "frmts/port/temp_file.h"

namespace tilewright::mbtiles {
namespace {

thread_local std::exception_ptr latest_error;

/// What stands behind a sqlite3_file. With neither `file` nor `input` it is empty, and stays so.
struct Backing {
    std::optional<TempPath> temp;
    std::optional<File> file;  ///< For writing.
    std::unique_ptr<InputFile> input;
    RemotePages remote;
    bool writable = false;

    std::uint64_t size() { return input ? input->size() : file ? file->size() : 0; }
};

struct VsiFile {
    sqlite3_file base;
    Backing* backing;
};

Backing& backing_of(sqlite3_file* file) {
    return *reinterpret_cast<VsiFile*>(file)->backing;
}

int close_file(sqlite3_file* file) {
    const std::unique_ptr<Backing> backing(&backing_of(file));
    return attempt(SQLITE_IOERR_CLOSE, [&] {
        if (backing->file) backing->file->close();
    });
}

int read_file(sqlite3_file* file, void* data, int size, sqlite3_int64 offset) {
    const std::span into(static_cast<std::uint8_t*>(data), static_cast<std::size_t>(size));
    Backing& backing = backing_of(file);
    const Section part{static_cast<std::uint64_t>(offset), into.size()};
    if (backing.remote.defers && !backing.remote.file->holds(part)) {
        backing.remote.missed = part;
        return SQLITE_IOERR_READ;
    }
    std::size_t got = 0;
    const int result = attempt(SQLITE_IOERR_READ, [&] {
        if (backing.input) got = backing.input->read_some(offset, into);
        if (backing.file) got = backing.file->read_some(offset, into);
        // SQLite takes a short read for the end of the file, so a failed one must not look so.
        if (got < into.size() && offset + got < backing.size()) {
            throw IoError("cannot read {} bytes at offset {}: only {} arrived", size, offset, got);
        }
    });
    if (result != SQLITE_OK || got == into.size()) return result;
    std::fill(into.begin() + static_cast<std::ptrdiff_t>(got), into.end(), 0);
    return SQLITE_IOERR_SHORT_READ;
}

int write_file(sqlite3_file* file, const void* data, int size, sqlite3_int64 offset) {
    Backing& backing = backing_of(file);
    if (!backing.writable) return SQLITE_READONLY;
    return attempt(SQLITE_IOERR_WRITE, [&] {
        backing.file->write(
            offset, {static_cast<const std::uint8_t*>(data), static_cast<std::size_t>(size)});
    });
}

int truncate_file(sqlite3_file* file, sqlite3_int64 size) {
    Backing& backing = backing_of(file);
    if (!backing.writable) return SQLITE_READONLY;
    return attempt(SQLITE_IOERR_TRUNCATE, [&] { backing.file->truncate(size); });
}

int sync_file(sqlite3_file* file, int /*flags*/) {
    Backing& backing = backing_of(file);
    return attempt(SQLITE_IOERR_FSYNC, [&] {
        if (backing.writable) backing.file->flush();
    });
}

int size_of_file(sqlite3_file* file, sqlite3_int64* size) {
    return attempt(SQLITE_IOERR_FSTAT,
                   [&] { *size = static_cast<sqlite3_int64>(backing_of(file).size()); });
}

sqlite3_io_methods make_methods() noexcept {
    sqlite3_io_methods methods{};
    methods.iVersion = 1;
    methods.xClose = close_file;
    methods.xRead = read_file;
    methods.xWrite = write_file;
    methods.xTruncate = truncate_file;
    methods.xSync = sync_file;
    methods.xFileSize = size_of_file;
    methods.xLock = methods.xUnlock = [](sqlite3_file*, int) { return SQLITE_OK; };
    methods.xCheckReservedLock = [](sqlite3_file*, int* locked) { return *locked = 0; };
    methods.xFileControl = [](sqlite3_file*, int, void*) { return SQLITE_NOTFOUND; };
    methods.xSectorSize = [](sqlite3_file*) { return 4096; };
    methods.xDeviceCharacteristics = [](sqlite3_file*) { return 0; };
    return methods;
}

/// Asking a server for a journal costs a request, and nobody publishes one.
bool side_file_exists(const char* name) {
    return !is_remote_path(name) && file_exists(name);
}

const sqlite3_io_methods& vsi_methods() {
    static const sqlite3_io_methods methods = make_methods();
    return methods;
}

int open_file(sqlite3_vfs* /*vfs*/, const char* name, sqlite3_file* file, int flags, int* granted) {
    file->pMethods = nullptr;
    return attempt(SQLITE_CANTOPEN, [&] {
        auto backing = std::make_unique<Backing>();
        backing->writable = (flags & SQLITE_OPEN_READWRITE) != 0;
        const bool is_log = (flags & SQLITE_OPEN_WAL) != 0;
        // SQLite opens a write-ahead log for writing even to read, and would create one.
        if (is_log) backing->writable = backing_of(sqlite3_database_file_object(name)).writable;

        if (name == nullptr) {
            backing->file.emplace(backing->temp.emplace(system_temp_folder()).path(),
                                  File::Mode::Create);
        } else if (backing->writable) {
            const bool create = (flags & SQLITE_OPEN_CREATE) != 0 && !file_exists(name);
            backing->file.emplace(name, create ? File::Mode::Create : File::Mode::Update);
        } else if (!is_log || side_file_exists(name)) {
            backing->input = open_input(name);
            backing->remote.file = dynamic_cast<RemoteFile*>(backing->input.get());
        }
        if (granted != nullptr) *granted = backing->writable ? flags : SQLITE_OPEN_READONLY;
        reinterpret_cast<VsiFile*>(file)->backing = backing.release();
        file->pMethods = &vsi_methods();
    });
}

sqlite3_vfs make_vfs() {
    // Time, sleep and random numbers stay those of the default file system.
    sqlite3_vfs vfs = *sqlite3_vfs_find(nullptr);
    vfs.iVersion = 1;
    vfs.pNext = nullptr;
    vfs.zName = "tilewright-vsi";
    vfs.szOsFile = sizeof(VsiFile);
    vfs.mxPathname = 8192;
    vfs.xOpen = open_file;
    vfs.xDelete = [](sqlite3_vfs*, const char* name, int) {
        return VSIUnlink(name) == 0 || !side_file_exists(name) ? SQLITE_OK : SQLITE_IOERR_DELETE;
    };
    vfs.xAccess = [](sqlite3_vfs*, const char* name, int, int* exists) {
        *exists = side_file_exists(name) ? 1 : 0;
        return SQLITE_OK;
    };
    vfs.xFullPathname = [](sqlite3_vfs*, const char* name, int size, char* out) {
        sqlite3_snprintf(size, out, "%s", name);
        return SQLITE_OK;
    };
    return vfs;
}

}  // namespace

const char* vsi_vfs() {
    static sqlite3_vfs vfs = make_vfs();
    [[maybe_unused]] static const int registered = sqlite3_vfs_register(&vfs, 0);
    return vfs.zName;
}

RemotePages* remote_pages_of(sqlite3_file& file) {
    const bool is_remote =
        file.pMethods == &vsi_methods() && backing_of(&file).remote.file != nullptr;
    return is_remote ? &backing_of(&file).remote : nullptr;
}

void set_vfs_error(std::exception_ptr error) {
    latest_error = std::move(error);
}

std::string take_vfs_error() {
    try {
        rethrow_vfs_error();
    } catch (const std::exception& error) {
        return error.what();
    }
    return "";
}

void rethrow_vfs_error() {
    if (latest_error) std::rethrow_exception(std::exchange(latest_error, nullptr));
}

}  // namespace tilewright::mbtiles
