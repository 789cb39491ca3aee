#include "frmts/port/file.h"

#include <cpl_conv.h>
#include <cpl_vsi_error.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <filesystem>
#include <system_error>

#include "frmts/port/error.h"
#include "frmts/port/platform.h"
#include "frmts/port/version_check.h"

namespace tilewright {

File::File(std::string path, Mode mode) : path_(std::move(path)) {
    open(mode);
}

File::File(std::string path, OneVersion /*tag*/) : path_(std::move(path)) {
    if (is_remote_path(path_)) {
        version_ = check_remote_version(path_, [this] { open(Mode::Read); });
    }
    checked({}, [&] {
        open(Mode::Read);
        return true;
    });
    if (is_native_path(path_)) {
        const auto descriptor =
            reinterpret_cast<std::intptr_t>(VSIFGetNativeFileDescriptorL(handle_.get()));
        if (descriptor != 0) version_ = check_local_version(path_, static_cast<int>(descriptor));
    }
}

File::~File() = default;

void File::open(Mode mode) {
    constexpr std::array<const char*, 4> access{"rb", "r+b", "w+b", "wb"};
    errno = 0;
    VSIErrorReset();
    VSILFILE* opened = VSIFOpenExL(path_.c_str(), access[static_cast<std::size_t>(mode)], TRUE);
    if (opened == nullptr) fail(mode >= Mode::Create ? "create" : "open");
    handle_.reset(opened);
}

void File::checked(Section bytes, const std::function<bool()>& access) {
    if (version_) {
        version_->run(bytes, access);
    } else {
        access();
    }
}

std::uint64_t File::size() {
    errno = 0;
    if (VSIFSeekL(handle_.get(), 0, SEEK_END) != 0) fail("seek in");
    return VSIFTellL(handle_.get());
}

std::size_t File::read_some(std::uint64_t offset, std::span<std::uint8_t> into) {
    if (into.empty()) return 0;
    std::size_t got = 0;
    checked({offset, into.size()}, [&] {
        seek(offset);
        got = VSIFReadL(into.data(), 1, into.size(), handle_.get());
        // To come short at the end of the file is no failure.
        return got == into.size() || (got > 0 && offset + got == size());
    });
    return got;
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

std::vector<Bytes> File::read(std::span<const Section> parts) {
    constexpr std::size_t requests_at_once = 16;
    std::vector<Bytes> contents;
    while (!parts.empty()) {
        const std::size_t count = std::min(parts.size(), requests_at_once);
        std::array<void*, requests_at_once> buffers{};
        std::array<vsi_l_offset, requests_at_once> offsets{};
        std::array<std::size_t, requests_at_once> sizes{};
        for (std::size_t i = 0; i < count; ++i) {
            buffers[i] = contents.emplace_back(parts[i].length).data();
            offsets[i] = parts[i].offset;
            sizes[i] = parts[i].length;
        }
        bool arrived = false;
        checked({offsets[0], parts[count - 1].end() - offsets[0]}, [&] {
            arrived = VSIFReadMultiRangeL(static_cast<int>(count), buffers.data(), offsets.data(),
                                          sizes.data(), handle_.get()) == 0;
            return arrived;
        });
        if (!arrived) {
            throw IoError("{}: cannot read the bytes from offset {}", path_, offsets[0]);
        }
        parts = parts.subspan(count);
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
    throw IoError("cannot {} {}: {}", action, path_, cause);
}

bool file_exists(const std::string& path) {
    VSIStatBufL status;
    return VSIStatExL(path.c_str(), &status, VSI_STAT_EXISTS_FLAG) == 0;
}

bool is_folder(const std::string& path) {
    VSIStatBufL status;
    return VSIStatL(path.c_str(), &status) == 0 && VSI_ISDIR(status.st_mode);
}

bool is_native_path(const std::string& path) {
    return !path.starts_with("/vsi");
}

bool is_remote_path(const std::string& path) {
    return !is_native_path(path) && !VSIIsLocal(path.c_str());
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

void remove_if_present(const std::string& path) {
    if (!file_exists(path) || VSIUnlink(path.c_str()) == 0) return;
    const std::string cause = std::generic_category().message(errno);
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
