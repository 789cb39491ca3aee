#include "frmts/port/platform.h"

#include <fcntl.h>
#include <sys/stat.h>

#include <cerrno>
#include <cstdlib>
#include <ctime>
#include <filesystem>

#ifdef _WIN32
#include <io.h>
#else
#include <unistd.h>
#endif
#ifdef __linux__
#include <sys/xattr.h>
#endif
#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace tilewright::platform {

#ifdef _WIN32

std::optional<FileStamp> stamp_of(const std::string& path) {
    struct _stat64 status {};
    if (_stat64(path.c_str(), &status) != 0) return std::nullopt;
    return FileStamp{0, 0, static_cast<std::uint64_t>(status.st_size), status.st_mtime};
}

std::optional<FileStamp> stamp_of(int /*descriptor*/) {
    return std::nullopt;
}

bool is_writable(const std::string& path) {
    return _access(path.c_str(), 2) == 0;
}

bool is_held_open(const std::string& /*path*/) {
    return false;
}

void copy_permissions(const std::string& /*from*/, const std::string& /*to*/) {}

bool sync(const std::string& path) {
    const int file = _open(path.c_str(), _O_RDWR);
    if (file < 0) return true;  // A folder: Windows has nothing to sync for one.
    const bool synced = _commit(file) == 0;
    _close(file);
    return synced;
}

bool stderr_is_terminal() {
    return _isatty(2) != 0;
}

#else

namespace {

FileStamp stamp_from(const struct stat& status) {
#ifdef __APPLE__
    const timespec time = status.st_mtimespec;
#else
    const timespec time = status.st_mtim;
#endif
    return {static_cast<std::uint64_t>(status.st_dev), status.st_ino,
            static_cast<std::uint64_t>(status.st_size), time.tv_sec * 1'000'000'000 + time.tv_nsec};
}

}  // namespace

std::optional<FileStamp> stamp_of(const std::string& path) {
    struct stat status {};
    return stat(path.c_str(), &status) == 0 ? std::optional(stamp_from(status)) : std::nullopt;
}

std::optional<FileStamp> stamp_of(int descriptor) {
    struct stat status {};
    return fstat(descriptor, &status) == 0 ? std::optional(stamp_from(status)) : std::nullopt;
}

bool is_writable(const std::string& path) {
    return faccessat(AT_FDCWD, path.c_str(), W_OK, AT_EACCESS) == 0;
}

bool is_held_open(const std::string& path) {
    namespace fs = std::filesystem;
    std::error_code error;
    const std::string name = fs::canonical(path, error).filename();
    const std::optional<FileStamp> wanted = stamp_of(path);
    bool found = false;
    for (fs::directory_iterator entry("/dev/fd", error); wanted && entry != fs::end(entry);
         entry.increment(error)) {
        const std::optional<FileStamp> held = stamp_of(std::atoi(entry->path().filename().c_str()));
        if (held && held->is_same_file(*wanted)) {
            found = true;
            continue;
        }
        // On Linux each entry is a link to its file.
        const std::string other = fs::read_symlink(entry->path(), error).filename();
        if (other == name || other == name + " (deleted)") return false;
    }
    return found;
}

void copy_permissions(const std::string& from, const std::string& to) {
    struct stat status {};
    if (stat(from.c_str(), &status) != 0) return;
    // Only root may give a file away, but any member of a group may give it that group.
    if (chown(to.c_str(), status.st_uid, status.st_gid) != 0) {
        std::ignore = chown(to.c_str(), static_cast<uid_t>(-1), status.st_gid);
    }
    chmod(to.c_str(), status.st_mode & 07777);
#ifdef __linux__
    constexpr const char* access_list = "system.posix_acl_access";
    std::string list(65536, 0);
    const ssize_t size = getxattr(from.c_str(), access_list, list.data(), list.size());
    if (size > 0) setxattr(to.c_str(), access_list, list.data(), size, 0);
#endif
}

bool sync(const std::string& path) {
    const int file = open(path.c_str(), O_RDONLY | O_CLOEXEC);
    if (file < 0) return false;
    // EINVAL means that this kind of file system has no such thing as a sync.
    const bool synced = fsync(file) == 0 || errno == EINVAL;
    const int cause = errno;
    close(file);
    errno = cause;
    return synced;
}

bool stderr_is_terminal() {
    return isatty(STDERR_FILENO) != 0;
}

#endif

void start_sync([[maybe_unused]] const std::string& path) {
#ifdef __linux__
    const int file = open(path.c_str(), O_RDONLY | O_CLOEXEC);
    if (file < 0) return;
    sync_file_range(file, 0, 0, SYNC_FILE_RANGE_WRITE);
    close(file);
#endif
}

double thread_seconds() {
#ifdef CLOCK_THREAD_CPUTIME_ID
    timespec time{};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return static_cast<double>(time.tv_sec) + static_cast<double>(time.tv_nsec) / 1e9;
#else
    return static_cast<double>(std::clock()) / CLOCKS_PER_SEC;
#endif
}

void release_free_memory() {
#ifdef __GLIBC__
    malloc_trim(0);
#endif
}

}  // namespace tilewright::platform
