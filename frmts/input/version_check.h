// Telling the versions of a remote file apart, for the reads that go through GDAL's file systems.
#pragma once

#include <cpl_string.h>

#include <functional>
#include <optional>
#include <string>

#include "frmts/port/file.h"

namespace tilewright {

/// What a server says of a file's version (RFC 9110, section 8.8).
struct Validators {
    std::string tag;
    std::string modified;
    std::uint64_t size = 0;
    bool is_modified_now = false;  ///< Some servers give the time of each response as that date.

    static Validators of(const CPLStringList& headers, std::uint64_t size);

    /// Only such a tag makes a precondition that fails on every other version. One with a date
    /// would pass an older file.
    bool has_strong_tag() const { return tag.starts_with('"'); }

    /// A validator that one of the two lacks says nothing, and mirrors may differ in the date.
    bool may_be_same(const Validators& other) const;
};

/// False if the user has turned the checks off.
bool checks_remote_versions();

/// Sends a HEAD request, and drops the blocks of any other version from GDAL's cache. Nothing if
/// the server does not answer, or sends the file with a content coding.
std::optional<Validators> current_version(const std::string& path);

/// Each request carries a precondition, which costs nothing. Where the server may ignore it, each
/// is followed by a HEAD request instead.
class VersionCheck {
  public:
    VersionCheck(std::string path, Validators first, std::function<void()> reopen);

    const Validators& version() const { return first_; }

    /// Runs `access`, which opens the file or reads `bytes` of it and says whether that worked.
    /// Throws a FileReplaced if the file is not the version that it was at first.
    void run(Section bytes, const std::function<bool()>& access);

  private:
    bool check(bool asks) const;
    bool needs_asking(Section bytes);

    std::string path_;
    Validators first_;
    std::function<void()> reopen_;
    bool uses_precondition_;
    Section checked_;
};

}  // namespace tilewright
