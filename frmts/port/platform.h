// The few things that GDAL's portability layer does not offer. Only this file, byte_locks.cpp and
// machine.cpp call the system.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace tilewright::platform {

/// Tells one file from another, and one version of a file from the next.
struct FileStamp {
    std::uint64_t device = 0;
    std::uint64_t inode = 0;
    std::uint64_t size = 0;
    std::int64_t modified = 0;  ///< In the system's own units.

    bool is_same_file(const FileStamp& other) const {
        return device == other.device && inode == other.inode;
    }
    bool operator==(const FileStamp&) const = default;
};

/// Of a local file, if it exists. Neither opens it.
std::optional<FileStamp> stamp_of(const std::string& path);
std::optional<FileStamp> stamp_of(int descriptor);

/// Whether this process may write to a local file or folder. It does not open it.
bool is_writable(const std::string& path);

/// What this process's descriptors say about a name.
enum class Holding : std::uint8_t {
    Sure,      ///< Its file is open, and no other that is open can have had the name.
    None,      ///< No file that is open has the name, or seems to have had it.
    Doubtful,  ///< Some other file may have been opened by that name.
};
Holding holding_of(const std::string& path);

/// Renames a local file in one step, even onto one that exists, whose permissions it then takes.
/// On Windows, neither may be open. Returns false, with errno set, on failure.
bool replace(const std::string& from, const std::string& to);

/// Waits until a local file or folder is on the disk. Returns false, with errno set, on failure.
bool sync(const std::string& path);

/// Starts putting a local file on the disk without waiting, so that a later sync is short.
void start_sync(const std::string& path);

/// Copies bytes from one local file into another that exists, inside the kernel.
class KernelCopy {
  public:
    KernelCopy(const std::string& from, const std::string& to);
    ~KernelCopy();
    KernelCopy(const KernelCopy&) = delete;
    KernelCopy& operator=(const KernelCopy&) = delete;

    /// Returns false if the system cannot do that, or if it fails.
    bool copy(std::uint64_t from_offset, std::uint64_t to_offset, std::uint64_t length) const;

  private:
    [[maybe_unused]] int from_ = -1;  ///< File descriptors, on Linux.
    [[maybe_unused]] int to_ = -1;
};

/// Whether a person is watching the standard error or output stream.
bool stderr_is_terminal();
bool stdout_is_terminal();

/// The words of main()'s command line after the program's name, in UTF-8.
std::vector<std::string> arguments(int count, char** values);

/// The processor time that this thread has had.
double thread_seconds();

inline constexpr std::size_t huge_page_size = std::size_t{2} << 20;

/// Whether the system gives huge pages to a program that asks for them.
bool has_huge_pages();

/// Memory that is aligned to a huge page, or null. Any whole pages of it can be unmapped.
void* map_huge_pages(std::size_t size);
bool unmap(void* start, std::size_t size);

/// Asks for huge pages for memory from anywhere that is about to be filled whole. It is only a
/// hint, and changes no byte.
void prefer_huge_pages(void* start, std::size_t size);

/// Hands freed memory back to the system, where the allocator would keep it for one thread.
void release_free_memory();

}  // namespace tilewright::platform
