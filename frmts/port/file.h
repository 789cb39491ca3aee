// Files on GDAL's virtual file systems, with failures as exceptions.
#pragma once

#include <cpl_vsi.h>

#include <cstdint>
#include <optional>
#include <string>

#include "frmts/port/bytes.h"
#include "frmts/port/handle.h"

namespace tilewright {

/// A part of a file.
struct Section {
    std::uint64_t offset = 0;
    std::uint64_t length = 0;

    constexpr std::uint64_t end() const { return offset + length; }
    bool operator==(const Section&) const = default;
};

class File {
  public:
    enum class Mode {
        Read,
        Update,
        Create,  ///< A new file that can be read back.
        Stream,  ///< A new file that is only appended to, which every file system allows.
    };

    /// Messages start with `owner`, if one is given: the file that this one is to become.
    File(std::string path, Mode mode, std::string owner = "");

    const std::string& path() const { return path_; }
    std::uint64_t size();

    /// The system's descriptor of a local file.
    std::optional<int> descriptor() const;

    /// Fills `into`, or throws.
    void read(std::uint64_t offset, std::span<std::uint8_t> into);
    Bytes read(std::uint64_t offset, std::size_t size);

    /// Ascending parts, which GDAL requests together from a server. Nothing if any fails.
    std::optional<std::vector<Bytes>> read_together(std::span<const Section> parts);

    /// Reads up to the end of the file, and returns how many bytes that was.
    std::size_t read_some(std::uint64_t offset, std::span<std::uint8_t> into);

    void write(std::uint64_t offset, ByteView bytes);
    void truncate(std::uint64_t size);
    void flush();

    /// Reports what the destructor cannot: that the last writes failed.
    void close();

  private:
    void seek(std::uint64_t offset);
    [[noreturn]] void fail(const char* action) const;

    std::string path_;
    std::string owner_;
    Handle<VSILFILE, VSIFCloseL> handle_;
};

bool file_exists(const std::string& path);
bool is_folder(const std::string& path);

/// Whether a path is an HTTP or HTTPS address with no /vsi prefix.
bool is_url(std::string_view path);

/// Whether the operating system, rather than one of GDAL's /vsi handlers, knows this path.
bool is_native_path(const std::string& path);

/// Whether each read is a request over a network.
bool is_remote_path(const std::string& path);

/// Whether a file that exists can be changed. A local one is not opened to find out, as closing it
/// again would cancel the locks that SQLite has on it.
bool can_update(const std::string& path);

/// A path that means the same after the working folder changes. A /vsi path is left as it is.
std::string absolute_path(const std::string& path);

/// The same, with symbolic links followed.
std::string real_path(const std::string& path);

std::string folder_of(const std::string& path);

struct FolderEntry {
    std::string name;
    bool is_folder = false;
    std::uint64_t size = 0;
};

/// In no order, with symbolic links followed. Throws if the folder cannot be listed.
std::vector<FolderEntry> list_folder(const std::string& path);

/// Throws unless the folder is there afterwards.
void make_folder(const std::string& path);

/// Returns whether it removed the folder.
bool remove_if_empty(const std::string& folder);

/// Throws unless the file is gone afterwards.
void remove_if_present(const std::string& path);

/// Renames in one step, within one file system, even onto a file that exists. Returns whether it
/// did.
bool replace_file(const std::string& from, const std::string& to);

/// The same between any file systems, or it throws.
void rename_file(const std::string& from, const std::string& to);

/// A whole small file. Throws if it has more than `limit` bytes.
Bytes read_file(const std::string& path, std::size_t limit);

}  // namespace tilewright
