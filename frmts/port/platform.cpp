#include "frmts/port/platform.h"

#include <fcntl.h>

#include <cerrno>
#include <cstdlib>
#include <ctime>

#ifdef _WIN32
#include <io.h>
#else
#include <unistd.h>
#endif
#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace tilewright::platform {

#ifdef _WIN32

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
