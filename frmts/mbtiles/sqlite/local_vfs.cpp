#include "frmts/mbtiles/sqlite/local_vfs.h"

#include "frmts/mbtiles/sqlite/block_cache.h"
#include "frmts/mbtiles/sqlite/vfs.h"
#include "frmts/port/byte_locks.h"
#include "frmts/port/error.h"

namespace tilewright::mbtiles {
namespace {

// The lock-byte page (SQLite file format, 1.4).
constexpr Section pending_byte{0x40000000, 1};
constexpr Section reserved_byte{pending_byte.end(), 1};
constexpr Section shared_bytes{reserved_byte.end(), 510};

/// The five states of "File Locking And Concurrency In SQLite Version 3", section 3.
class DatabaseLock {
  public:
    DatabaseLock(std::string path, std::unique_ptr<ByteLocks> locks)
        : path_(std::move(path)), locks_(std::move(locks)) {}

    /// Returns false if another connection is in the way.
    bool raise(int wanted) {
        using enum ByteLocks::Kind;
        if (level_ >= wanted) return true;
        if (wanted == SQLITE_LOCK_SHARED) {
            check_name();
            // A writer that waits for the readers to leave holds the pending byte against new ones.
            if (!locks_->set(Shared, pending_byte)) return false;
            const bool granted = locks_->set(Shared, shared_bytes);
            locks_->set(None, pending_byte);
            if (!granted) return false;
        } else if (wanted == SQLITE_LOCK_RESERVED) {
            if (!locks_->set(Exclusive, reserved_byte)) return false;
        } else {
            if (!locks_->set(Exclusive, pending_byte)) return false;
            level_ = SQLITE_LOCK_PENDING;
            if (!locks_->set(Exclusive, shared_bytes)) return false;
        }
        level_ = wanted;
        return true;
    }

    void lower(int wanted) {
        using enum ByteLocks::Kind;
        if (level_ <= wanted) return;
        if (wanted == SQLITE_LOCK_SHARED) locks_->set(Shared, shared_bytes);
        const Section last = wanted == SQLITE_LOCK_SHARED ? reserved_byte : shared_bytes;
        locks_->set(None, {pending_byte.offset, last.end() - pending_byte.offset});
        level_ = wanted;
    }

    bool is_held() const { return level_ >= SQLITE_LOCK_SHARED; }
    bool has_writer() { return level_ > SQLITE_LOCK_SHARED || locks_->is_taken(reserved_byte); }

  private:
    /// SQLite finds a journal by name, and would take that of a file which has replaced ours.
    void check_name() const {
        if (!locks_->is_at_its_path() &&
            (file_exists(path_ + "-journal") || file_exists(path_ + "-wal"))) {
            throw IoError("another file has taken its name; open it again");
        }
    }

    std::string path_;
    std::unique_ptr<ByteLocks> locks_;
    int level_ = SQLITE_LOCK_NONE;
};

/// SQLite's methods for a database file, with some of them replaced. The file points at this.
struct LockingMethods : sqlite3_io_methods {
    const sqlite3_io_methods* original;
    DatabaseLock lock;
    BlockCache cache = {};

    static LockingMethods& of(sqlite3_file* file) {
        return *static_cast<LockingMethods*>(const_cast<sqlite3_io_methods*>(file->pMethods));
    }
};

void take_over_locking(sqlite3_file* file, DatabaseLock lock) {
    auto* methods = new LockingMethods{*file->pMethods, file->pMethods, std::move(lock)};
    methods->xLock = [](sqlite3_file* self, int level) {
        bool granted = false;
        const int code = attempt(SQLITE_IOERR_LOCK,
                                 [&] { granted = LockingMethods::of(self).lock.raise(level); });
        return code == SQLITE_OK && !granted ? SQLITE_BUSY : code;
    };
    methods->xUnlock = [](sqlite3_file* self, int level) {
        LockingMethods::of(self).cache.clear();
        return attempt(SQLITE_IOERR_UNLOCK, [&] { LockingMethods::of(self).lock.lower(level); });
    };
    methods->xCheckReservedLock = [](sqlite3_file* self, int* locked) {
        return attempt(SQLITE_IOERR_CHECKRESERVEDLOCK,
                       [&] { *locked = LockingMethods::of(self).lock.has_writer() ? 1 : 0; });
    };
    methods->xClose = [](sqlite3_file* self) {
        const std::unique_ptr<LockingMethods> own(&LockingMethods::of(self));
        self->pMethods = own->original;
        return self->pMethods->xClose(self);
    };
    file->pMethods = methods;
}

/// For a file that this connection does not write. Others change it only while we have no lock or,
/// in WAL mode, only in pages that the present transaction does not read from it.
void cache_reads(LockingMethods& methods) {
    methods.xRead = [](sqlite3_file* self, void* into, int size, sqlite3_int64 offset) {
        LockingMethods& own = LockingMethods::of(self);
        const auto read = [&](auto... part) { return own.original->xRead(self, part...); };
        if (!own.lock.is_held()) return read(into, size, offset);
        int result = SQLITE_OK;
        const int failure =
            attempt(SQLITE_IOERR_READ, [&] { result = own.cache.read(into, size, offset, read); });
        return failure == SQLITE_OK ? result : failure;
    };
    if (methods.iVersion < 2 || methods.xShmLock == nullptr) return;
    methods.xShmLock = [](sqlite3_file* self, int first, int count, int flags) {
        LockingMethods::of(self).cache.clear();
        return LockingMethods::of(self).original->xShmLock(self, first, count, flags);
    };
}

sqlite3_vfs& system_vfs() {
    static sqlite3_vfs* const vfs = sqlite3_vfs_find(nullptr);
    return *vfs;
}

int open_local_file(sqlite3_vfs* /*vfs*/, const char* name, sqlite3_file* file, int flags,
                    int* granted_flags) {
    int granted = 0;
    const int code = system_vfs().xOpen(&system_vfs(), name, file, flags, &granted);
    if (granted_flags != nullptr) *granted_flags = granted;
    if (code != SQLITE_OK || (flags & SQLITE_OPEN_MAIN_DB) == 0 || name == nullptr) return code;
    return attempt(SQLITE_CANTOPEN, [&] {
        if (auto locks = ByteLocks::open(name, (granted & SQLITE_OPEN_READWRITE) != 0)) {
            take_over_locking(file, DatabaseLock(name, std::move(locks)));
            if ((granted & SQLITE_OPEN_READWRITE) == 0) cache_reads(LockingMethods::of(file));
        }
    });
}

}  // namespace

const char* local_vfs() {
    static sqlite3_vfs vfs = [] {
        sqlite3_vfs own = system_vfs();
        own.pNext = nullptr;
        own.zName = "tilewright-local";
        own.xOpen = open_local_file;
        return own;
    }();
    [[maybe_unused]] static const int registered = sqlite3_vfs_register(&vfs, 0);
    return vfs.zName;
}

}  // namespace tilewright::mbtiles
