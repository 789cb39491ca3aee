#include "frmts/port/platform.h"

#include <cerrno>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <memory>

#ifdef _WIN32
#define WIN32_LEAN_AND_MEAN
#include <io.h>
#include <windows.h>
// This one needs windows.h before it.
#include <shellapi.h>
#else
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstdio>
#include <ctime>
#include <tuple>
#endif
#ifdef __linux__
#include <sys/mman.h>
#include <sys/xattr.h>
#endif
#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace tilewright::platform {

#ifdef _WIN32

namespace {

/// GDAL's paths are UTF-8, which only the wide functions of Windows can be given.
std::wstring wide(const std::string& path) {
    return std::filesystem::path(std::u8string(path.begin(), path.end())).wstring();
}

class OpenFile {
  public:
    OpenFile(const std::string& path, DWORD access,
             DWORD sharing = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE)
        : handle(CreateFileW(wide(path).c_str(), access, sharing, nullptr, OPEN_EXISTING,
                             FILE_FLAG_BACKUP_SEMANTICS, nullptr)),
          error(handle == INVALID_HANDLE_VALUE ? GetLastError() : ERROR_SUCCESS) {}
    ~OpenFile() {
        if (error == ERROR_SUCCESS) CloseHandle(handle);
    }
    OpenFile(const OpenFile&) = delete;
    OpenFile& operator=(const OpenFile&) = delete;

    const HANDLE handle;
    const DWORD error;
};

std::uint64_t joined(DWORD high, DWORD low) {
    return std::uint64_t{high} << 32 | low;
}

/// Windows counts time in steps of 100 nanoseconds.
std::uint64_t steps_of(FILETIME time) {
    return joined(time.dwHighDateTime, time.dwLowDateTime);
}

bool with_errno(BOOL succeeded) {
    if (succeeded == FALSE) errno = GetLastError() == ERROR_DISK_FULL ? ENOSPC : EACCES;
    return succeeded != FALSE;
}

}  // namespace

std::optional<FileStamp> stamp_of(const std::string& path) {
    const OpenFile file(path, 0);
    BY_HANDLE_FILE_INFORMATION status{};
    if (file.error != ERROR_SUCCESS || GetFileInformationByHandle(file.handle, &status) == FALSE) {
        return std::nullopt;
    }
    return FileStamp{status.dwVolumeSerialNumber,
                     joined(status.nFileIndexHigh, status.nFileIndexLow),
                     joined(status.nFileSizeHigh, status.nFileSizeLow),
                     static_cast<std::int64_t>(steps_of(status.ftLastWriteTime))};
}

std::optional<FileStamp> stamp_of(int /*descriptor*/) {
    return std::nullopt;
}

bool is_writable(const std::string& path) {
    return _waccess(wide(path).c_str(), 2) == 0;
}

/// A file that GDAL has open cannot be renamed, nor opened by someone who will not share it.
Holding holding_of(const std::string& path) {
    return OpenFile(path, GENERIC_READ, 0).error == ERROR_SHARING_VIOLATION ? Holding::Sure
                                                                            : Holding::None;
}

bool replace(const std::string& from, const std::string& to) {
    // The first keeps the access list of the file that it replaces, and needs there to be one.
    return ReplaceFileW(wide(to).c_str(), wide(from).c_str(), nullptr,
                        REPLACEFILE_IGNORE_MERGE_ERRORS, nullptr, nullptr) != FALSE ||
           with_errno(MoveFileExW(wide(from).c_str(), wide(to).c_str(),
                                  MOVEFILE_REPLACE_EXISTING | MOVEFILE_WRITE_THROUGH));
}

bool sync(const std::string& path) {
    std::error_code ignored;
    if (std::filesystem::is_directory(wide(path), ignored)) return true;
    const OpenFile file(path, GENERIC_WRITE);
    return with_errno(file.error == ERROR_SUCCESS ? FlushFileBuffers(file.handle) : FALSE);
}

void start_sync(const std::string& /*path*/) {}

bool stderr_is_terminal() {
    return _isatty(2) != 0;
}

bool stdout_is_terminal() {
    return _isatty(1) != 0;
}

std::vector<std::string> arguments(int /*count*/, char** /*values*/) {
    int count = 0;
    wchar_t** values = CommandLineToArgvW(GetCommandLineW(), &count);
    std::vector<std::string> words;
    for (int i = 1; i < count; ++i) {
        const std::u8string word = std::filesystem::path(values[i]).u8string();
        words.emplace_back(word.begin(), word.end());
    }
    LocalFree(values);
    return words;
}

double thread_seconds() {
    FILETIME created{};
    FILETIME ended{};
    FILETIME kernel{};
    FILETIME user{};
    GetThreadTimes(GetCurrentThread(), &created, &ended, &kernel, &user);
    return static_cast<double>(steps_of(kernel) + steps_of(user)) / 1e7;
}

void release_free_memory() {}

#else

namespace {

/// Just before this code was loaded. File systems round their times down.
const std::time_t start_time = std::time(nullptr) - 2;

FileStamp stamp_from(const struct stat& status) {
#ifdef __APPLE__
    const timespec time = status.st_mtimespec;
#else
    const timespec time = status.st_mtim;
#endif
    return {static_cast<std::uint64_t>(status.st_dev), status.st_ino,
            static_cast<std::uint64_t>(status.st_size), time.tv_sec * 1'000'000'000 + time.tv_nsec};
}

/// The mode and the access list, and the owner and group where that is allowed.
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

Holding holding_of(const std::string& path) {
    namespace fs = std::filesystem;
    std::error_code error;
    const std::string name = fs::canonical(path, error).filename();
    const std::optional<FileStamp> wanted = stamp_of(path);
    struct stat status {};
    const bool is_new_name = lstat(path.c_str(), &status) == 0 && status.st_ctime >= start_time;
    if (is_new_name && S_ISLNK(status.st_mode)) return Holding::Doubtful;
    Holding holding = Holding::None;
    for (fs::directory_iterator entry("/dev/fd", error); wanted && entry != fs::end(entry);
         entry.increment(error)) {
        const int descriptor = std::atoi(entry->path().filename().c_str());
        if (fstat(descriptor, &status) != 0 || !S_ISREG(status.st_mode)) continue;
        if (stamp_from(status).is_same_file(*wanted)) {
            holding = Holding::Sure;
            continue;
        }
        // A rename sets the time of the last change of status.
        const bool may_have_moved = is_new_name && status.st_ctime >= start_time &&
                                    (fcntl(descriptor, F_GETFL) & O_ACCMODE) == O_RDONLY;
        // On Linux each entry is a link to its file.
        const std::string other = fs::read_symlink(entry->path(), error).filename();
        if (may_have_moved || other == name || other == name + " (deleted)") {
            return Holding::Doubtful;
        }
    }
    return holding;
}

bool replace(const std::string& from, const std::string& to) {
    copy_permissions(to, from);
    return std::rename(from.c_str(), to.c_str()) == 0;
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

std::vector<std::string> arguments(int count, char** values) {
    return {values + 1, values + count};
}

bool stdout_is_terminal() {
    return isatty(STDOUT_FILENO) != 0;
}

bool stderr_is_terminal() {
    return isatty(STDERR_FILENO) != 0;
}

void start_sync([[maybe_unused]] const std::string& path) {
#ifdef __linux__
    const int file = open(path.c_str(), O_RDONLY | O_CLOEXEC);
    if (file < 0) return;
    sync_file_range(file, 0, 0, SYNC_FILE_RANGE_WRITE);
    close(file);
#endif
}

double thread_seconds() {
    timespec time{};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return static_cast<double>(time.tv_sec) + static_cast<double>(time.tv_nsec) / 1e9;
}

void release_free_memory() {
#ifdef __GLIBC__
    malloc_trim(0);
#endif
}

#endif

#ifdef __linux__

KernelCopy::KernelCopy(const std::string& from, const std::string& to)
    : from_(open(from.c_str(), O_RDONLY | O_CLOEXEC)),
      to_(open(to.c_str(), O_WRONLY | O_CLOEXEC)) {}

KernelCopy::~KernelCopy() {
    for (const int file : {from_, to_}) {
        if (file >= 0) close(file);
    }
}

bool KernelCopy::copy(std::uint64_t from_offset, std::uint64_t to_offset,
                      std::uint64_t length) const {
    auto from = static_cast<loff_t>(from_offset);
    auto to = static_cast<loff_t>(to_offset);
    while (length > 0) {
        const ssize_t copied = copy_file_range(from_, &from, to_, &to, length, 0);
        if (copied <= 0) return false;
        length -= copied;
    }
    return true;
}

bool has_huge_pages() {
    static const bool are_enabled = [] {
        std::string choices;
        std::getline(std::ifstream("/sys/kernel/mm/transparent_hugepage/enabled"), choices);
        return choices.find("[never]") == std::string::npos;
    }();
    return are_enabled;
}

void* map_huge_pages(std::size_t size) {
    void* const mapped = mmap(nullptr, size + huge_page_size, PROT_READ | PROT_WRITE,
                              MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapped == MAP_FAILED) return nullptr;
    // Mappings go downward, so the highest start that will do is next to the mapping before.
    const std::size_t excess = reinterpret_cast<std::uintptr_t>(mapped) % huge_page_size;
    char* const start = static_cast<char*>(mapped) + huge_page_size - excess;
    munmap(mapped, huge_page_size - excess);
    if (excess > 0) munmap(start + size, excess);
    madvise(start, size, MADV_HUGEPAGE);
    return start;
}

bool unmap(void* start, std::size_t size) {
    return munmap(start, size) == 0;
}

void prefer_huge_pages(void* start, std::size_t size) {
    if (std::align(huge_page_size, huge_page_size, start, size) == nullptr) return;
    madvise(start, size - size % huge_page_size, MADV_HUGEPAGE);
}

#else

KernelCopy::KernelCopy(const std::string& /*from*/, const std::string& /*to*/) {}

KernelCopy::~KernelCopy() = default;

bool KernelCopy::copy(std::uint64_t /*from_offset*/, std::uint64_t /*to_offset*/,
                      std::uint64_t /*length*/) const {
    return false;
}

bool has_huge_pages() {
    return false;
}

void prefer_huge_pages(void* /*start*/, std::size_t /*size*/) {}

void* map_huge_pages(std::size_t /*size*/) {
    return nullptr;
}

bool unmap(void* /*start*/, std::size_t /*size*/) {
    return false;
}

#endif

}  // namespace tilewright::platform
