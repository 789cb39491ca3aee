#include "frmts/port/file.h"

#include <cpl_conv.h>
#include <cpl_string.h>
#include <cpl_vsi_error.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <filesystem>
#include <system_error>

#include "frmts/port/error.h"
#include "frmts/port/platform.h"
#include "frmts/port/text.h"

namespace tilewright {

File::File(std::string path, Mode mode, std::string owner)
    : path_(std::move(path)), owner_(std::move(owner)) {
    constexpr std::array<const char*, 4> access{"rb", "r+b", "w+b", "wb"};
    errno = 0;
    VSIErrorReset();
    VSILFILE* opened = VSIFOpenExL(path_.c_str(), access[static_cast<std::size_t>(mode)], TRUE);
    if (opened == nullptr) fail(mode >= Mode::Create ? "create" : "open");
    handle_.reset(opened);
}

std::optional<int> File::descriptor() const {
    const auto number =
        reinterpret_cast<std::intptr_t>(VSIFGetNativeFileDescriptorL(handle_.get()));
    if (!is_native_path(path_) || number == 0) return std::nullopt;
    return static_cast<int>(number);
}

std::uint64_t File::size() {
    errno = 0;
    if (VSIFSeekL(handle_.get(), 0, SEEK_END) != 0) fail("seek in");
    return VSIFTellL(handle_.get());
}

std::size_t File::read_some(std::uint64_t offset, std::span<std::uint8_t> into) {
    if (into.empty()) return 0;
    seek(offset);
    return VSIFReadL(into.data(), 1, into.size(), handle_.get());
}

void File::read(std::uint64_t offset, std::span<std::uint8_t> into) {
    const std::size_t got = read_some(offset, into);
    if (got != into.size()) {
        throw IoError("{}: cannot read {} bytes at offset {}: only {} arrived", path_, into.size(),
                      offset, got);
    }
}

Bytes File::read(std::uint64_t offset, std::size_t size) {
    Bytes bytes(size);
    read(offset, bytes);
    return bytes;
}

std::optional<std::vector<Bytes>> File::read_together(std::span<const Section> parts) {
    std::vector<Bytes> contents;
    std::vector<void*> buffers;
    std::vector<vsi_l_offset> offsets;
    std::vector<std::size_t> sizes;
    for (const Section& part : parts) {
        buffers.push_back(contents.emplace_back(part.length).data());
        offsets.push_back(part.offset);
        sizes.push_back(part.length);
    }
    if (VSIFReadMultiRangeL(static_cast<int>(parts.size()), buffers.data(), offsets.data(),
                            sizes.data(), handle_.get()) != 0) {
        return std::nullopt;
    }
    return contents;
}

void File::write(std::uint64_t offset, ByteView bytes) {
    if (bytes.empty()) return;
    seek(offset);
    if (VSIFWriteL(bytes.data(), 1, bytes.size(), handle_.get()) != bytes.size()) fail("write to");
}

void File::truncate(std::uint64_t size) {
    errno = 0;
    if (VSIFTruncateL(handle_.get(), size) != 0) fail("resize");
}

void File::flush() {
    errno = 0;
    if (VSIFFlushL(handle_.get()) != 0) fail("write to");
}

void File::close() {
    errno = 0;
    if (handle_ && VSIFCloseL(handle_.release()) != 0) fail("finish");
}

void File::seek(std::uint64_t offset) {
    errno = 0;
    if (VSIFTellL(handle_.get()) == offset) return;
    if (VSIFSeekL(handle_.get(), offset, SEEK_SET) != 0) fail("seek in");
}

void File::fail(const char* action) const {
    std::string cause = "the file system refused";
    if (errno != 0) {
        cause = std::generic_category().message(errno);
    } else if (VSIGetLastErrorNo() != VSIE_None) {
        cause = VSIGetLastErrorMsg();
    }
    throw IoError("{}cannot {} {}: {}", owner_.empty() ? "" : owner_ + ": ", action, path_, cause);
}

bool file_exists(const std::string& path) {
    VSIStatBufL status;
    return VSIStatExL(path.c_str(), &status, VSI_STAT_EXISTS_FLAG) == 0;
}

bool is_folder(const std::string& path) {
    VSIStatBufL status;
    return VSIStatL(path.c_str(), &status) == 0 && VSI_ISDIR(status.st_mode);
}

bool is_url(std::string_view path) {
    const std::string start = lower_case(path.substr(0, 8));
    return start.starts_with("http://") || start.starts_with("https://");
}

bool is_native_path(const std::string& path) {
    return !path.starts_with("/vsi") && !is_url(path);
}

bool is_remote_path(const std::string& path) {
    return is_url(path) || (!is_native_path(path) && !VSIIsLocal(path.c_str()));
}

bool can_update(const std::string& path) {
    if (is_native_path(path)) return platform::is_writable(path);
    const QuietErrors quiet;
    return !is_remote_path(path) &&
           Handle<VSILFILE, VSIFCloseL>(VSIFOpenL(path.c_str(), "r+b")) != nullptr;
}

std::string absolute_path(const std::string& path) {
    if (!is_native_path(path) || CPLIsFilenameRelative(path.c_str()) == FALSE) return path;
    const Handle<char, VSIFree> folder(CPLGetCurrentDir());
    if (!folder) return path;
    return path == "." ? folder.get() : fmt::format("{}/{}", folder.get(), path);
}

std::string real_path(const std::string& path) {
    if (!is_native_path(path)) return path;
    std::error_code error;
    const std::u8string real =
        std::filesystem::canonical(std::u8string(path.begin(), path.end()), error).u8string();
    return error ? absolute_path(path) : std::string(real.begin(), real.end());
}

std::string folder_of(const std::string& path) {
    return CPLGetDirname(path.c_str());
}

std::vector<FolderEntry> list_folder(const std::string& path) {
    errno = 0;
    const Handle<VSIDIR, VSICloseDir> folder(VSIOpenDir(path.c_str(), 0, nullptr));
    if (!folder) {
        // Some file systems cannot tell an empty folder from none.
        if (!is_native_path(path) && !is_remote_path(path) && is_folder(path)) return {};
        throw IoError(
            "cannot list {}: {}", path,
            errno == 0 ? "the file system refused" : std::generic_category().message(errno));
    }
    std::vector<FolderEntry> entries;
    while (const VSIDIREntry* entry = VSIGetNextDirEntry(folder.get())) {
        VSIStatBufL status{};
        status.st_mode = entry->nMode;
        status.st_size = static_cast<decltype(status.st_size)>(entry->nSize);
        const std::string name = entry->pszName;
        const bool is_known =
            entry->bModeKnown != 0 && (VSI_ISDIR(entry->nMode) || entry->bSizeKnown != 0);
        // A link that leads nowhere is listed as a file of one byte, so that reading it fails.
        if (!is_known && VSIStatL(fmt::format("{}/{}", path, name).c_str(), &status) != 0) {
            status.st_size = 1;
        }
        entries.push_back(
            {name, VSI_ISDIR(status.st_mode), static_cast<std::uint64_t>(status.st_size)});
    }
    return entries;
}

void make_folder(const std::string& path) {
    if (VSIMkdir(path.c_str(), 0777) == 0) return;
    const std::string cause = std::generic_category().message(errno);
    if (!is_folder(path)) throw IoError("cannot create the folder {}: {}", path, cause);
}

bool remove_if_empty(const std::string& folder) {
    // Only the system itself refuses to remove a folder that has files.
    if (!is_native_path(folder) && !CPLStringList(VSIReadDirEx(folder.c_str(), 1)).empty()) {
        return false;
    }
    return VSIRmdir(folder.c_str()) == 0;
}

void remove_if_present(const std::string& path) {
    if (!file_exists(path)) return;
    errno = 0;
    if (VSIUnlink(path.c_str()) == 0) return;
    const std::string cause =
        errno == 0 ? "the file system refused" : std::generic_category().message(errno);
    if (file_exists(path)) throw IoError("cannot delete {}: {}", path, cause);
}

bool replace_file(const std::string& from, const std::string& to) {
    return is_native_path(from) && is_native_path(to) ? platform::replace(from, to)
                                                      : VSIRename(from.c_str(), to.c_str()) == 0;
}

void rename_file(const std::string& from, const std::string& to) {
    // The second copies and deletes.
    if (replace_file(from, to) || CPLMoveFile(to.c_str(), from.c_str()) == 0) return;
    throw IoError("cannot rename {} to {}: {}", from, to, std::generic_category().message(errno));
}

Bytes read_file(const std::string& path, std::size_t limit) {
    if (is_folder(path)) throw IoError("{} is a folder", path);
    File file(path, File::Mode::Read);
    const std::uint64_t size = file.size();
    if (size > limit) throw FormatError("{}: {} bytes is past the limit of {}", path, size, limit);
    return file.read(0, size);
}

}  // namespace tilewright
