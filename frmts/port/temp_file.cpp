#include "frmts/port/temp_file.h"

#include <cpl_conv.h>

#include <algorithm>
#include <cerrno>
#include <random>
#include <system_error>

#include "frmts/port/error.h"
#include "frmts/port/file.h"
#include "frmts/port/limits.h"
#include "frmts/port/platform.h"

namespace tilewright {
namespace {

[[noreturn]] void fail(const std::string& target) {
    throw IoError("cannot save {}: {}", target, std::generic_category().message(errno));
}

}  // namespace

bool can_rename_onto(const std::string& path) {
    return is_native_path(path) || path.starts_with("/vsimem/");
}

TempPath::TempPath(const std::string& folder, const std::string& suffix) {
    std::random_device random;
    path_ = fmt::format("{}/tilewright-{:08x}{:08x}{}", absolute_path(folder), random(), random(),
                        suffix);
}

TempPath::~TempPath() {
    VSIUnlink(path_.c_str());
}

TempFolder::TempFolder(const std::string& parent) : name_(parent) {
    make_folder(path());
}

TempFolder::~TempFolder() {
    VSIRmdirRecursive(path().c_str());
}

std::string system_temp_folder() {
    for (const char* name : {"CPL_TMPDIR", "TMPDIR", "TEMP"}) {
        const char* folder = CPLGetConfigOption(name, "");
        if (*folder != '\0') return folder;
    }
    return file_exists("/tmp") ? "/tmp" : ".";
}

std::string scratch_folder(const std::string& output, const std::string& requested) {
    if (!requested.empty()) return absolute_path(requested);
    const bool configured = *CPLGetConfigOption("CPL_TMPDIR", "") != '\0';
    return absolute_path(configured || !can_rename_onto(output) ? system_temp_folder()
                                                                : folder_of(output));
}

StagedFile::StagedFile(const std::string& target, const std::string& scratch)
    : target_(absolute_path(target)),
      staging_(can_rename_onto(target_) ? folder_of(target_) : scratch) {
    VSIStatBufL status;
    if (is_native_path(target_) && VSIStatL(target_.c_str(), &status) == 0 &&
        !VSI_ISREG(status.st_mode)) {
        throw IoError("cannot create {}: something other than a file has that name", target_);
    }
}

void StagedFile::start_sync() const {
    if (is_native_path(target_)) platform::start_sync(path());
}

void StagedFile::commit(const std::function<void(const std::string&)>& make_way) {
    if (!can_rename_onto(target_)) {
        stream_to_target();
        return;
    }
    const bool native = is_native_path(target_);
    if (native && !platform::sync(path())) fail(target_);
    make_way(target_);
    if (!replace_file(path(), target_)) fail(target_);
    // The file is whole under either name, so a folder that cannot be synced is no failure.
    if (native) platform::sync(folder_of(target_));
}

void StagedFile::stream_to_target() const {
    File from(path(), File::Mode::Read);
    const std::uint64_t size = from.size();
    Bytes buffer(std::min<std::uint64_t>(size, 4 * limits::mebibyte));
    bool created = false;
    try {
        File to(target_, File::Mode::Stream);
        created = true;
        for (std::uint64_t offset = 0; offset < size; offset += buffer.size()) {
            buffer.resize(std::min<std::uint64_t>(buffer.size(), size - offset));
            from.read(offset, buffer);
            to.write(offset, buffer);
        }
        to.close();
    } catch (const IoError&) {
        if (created) VSIUnlink(target_.c_str());
        throw;
    }
}

}  // namespace tilewright
