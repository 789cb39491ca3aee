#include "frmts/input/version_check.h"

#include <map>
#include <mutex>

#include "frmts/input/http_request.h"
#include "frmts/input/range_source.h"
#include "frmts/port/text.h"

namespace tilewright {
namespace {

/// The size and the time that GDAL has in its cache, or else asks for.
std::pair<std::uint64_t, std::time_t> status_known_to_gdal(const std::string& path) {
    VSIStatBufL status{};
    if (VSIStatL(path.c_str(), &status) != 0) return {};
    return {status.st_size, status.st_mtime};
}

/// This always asks the server, and refreshes the size that GDAL remembers.
std::optional<Validators> ask_server(const std::string& path) {
    const QuietErrors quiet;
    const CPLStringList headers(VSIGetFileMetadata(path.c_str(), "HEADERS", nullptr));
    const std::uint64_t size = headers.empty() ? 0 : status_known_to_gdal(path).first;
    if (size == 0 || !content_coding(headers).empty()) return std::nullopt;
    return Validators::of(headers, size);
}

/// GDAL has one cache of blocks for the whole process, which knows nothing of versions. This is the
/// version of each file that it holds.
class CachedVersions {
  public:
    static CachedVersions& instance() {
        static auto* const versions = new CachedVersions();
        return *versions;
    }

    void update(const std::string& path, const Validators& now, bool is_known_stale) {
        const std::lock_guard lock(mutex_);
        Validators& cached = versions_.try_emplace(path, now).first->second;
        if (!std::exchange(cached, now).may_be_same(now) || is_known_stale) {
            VSICurlPartialClearCache(path.c_str());
        }
    }

    bool holds(const std::string& path, const Validators& version) {
        const std::lock_guard lock(mutex_);
        return versions_[path].may_be_same(version);
    }

  private:
    std::mutex mutex_;
    std::map<std::string, Validators> versions_;
};

/// Object stores obey them. Headers that are set for this path alone would take the place of ours.
bool can_use_preconditions(const std::string& path) {
    return !path.starts_with("/vsicurl") &&
           VSIGetPathSpecificOption(path.c_str(), headers_option, "") ==
               std::string_view(CPLGetConfigOption(headers_option, ""));
}

}  // namespace

Validators Validators::of(const CPLStringList& headers, std::uint64_t size) {
    return {header_value(headers, "ETag"), header_value(headers, "Last-Modified"), size,
            tilewright::is_modified_now(headers)};
}

bool Validators::may_be_same(const Validators& other) const {
    const auto bare = [](std::string_view text) {
        return text.substr(text.starts_with("W/") ? 2 : 0);
    };
    if (size != other.size) return false;
    if (!tag.empty() && !other.tag.empty()) return bare(tag) == bare(other.tag);
    return modified.empty() || other.modified.empty() || modified == other.modified ||
           (is_modified_now && other.is_modified_now);
}

bool checks_remote_versions() {
    return CPLTestBool(CPLGetConfigOption("TILEWRIGHT_CHECK_REMOTE", "YES"));
}

std::optional<Validators> current_version(const std::string& path) {
    const auto [size, time] = status_known_to_gdal(path);
    std::optional<Validators> now = ask_server(path);
    if (!now) return std::nullopt;
    // A time that came from a folder's listing is given only to the minute.
    const bool is_stale =
        size != now->size || (time % 60 != 0 && time != status_known_to_gdal(path).second);
    CachedVersions::instance().update(path, *now, is_stale);
    // Clearing the cache also forgets the size, which must not be asked for with a precondition.
    status_known_to_gdal(path);
    return now;
}

VersionCheck::VersionCheck(std::string path, Validators first, std::function<void()> reopen)
    : path_(std::move(path)),
      first_(std::move(first)),
      reopen_(std::move(reopen)),
      uses_precondition_(first_.has_strong_tag() && can_use_preconditions(path_)),
      checked_{0, remote_block} {}

void VersionCheck::run(Section bytes, const std::function<bool()>& access) {
    const bool succeeded = [&] {
        if (!uses_precondition_) return access();
        const CPLConfigOptionSetter headers(
            headers_option, headers_with({"If-Match: " + first_.tag}).c_str(), false);
        return access();
    }();
    if (check(!succeeded || needs_asking(bytes)) && !succeeded && uses_precondition_) {
        // Some servers refuse even their own tag. A handle keeps the headers it was opened with.
        uses_precondition_ = false;
        reopen_();
        access();
        check(true);
    }
}

/// Throws if the file is known to have changed. Returns whether the server was heard from.
bool VersionCheck::check(bool asks) const {
    CachedVersions& cached = CachedVersions::instance();
    const std::optional<Validators> now = asks ? ask_server(path_) : std::nullopt;
    if (now) cached.update(path_, *now, false);
    if (!cached.holds(path_, first_)) throw FileReplaced(path_);
    return now.has_value();
}

bool VersionCheck::needs_asking(Section bytes) {
    if (bytes.offset >= checked_.offset && bytes.end() <= checked_.end()) return false;
    checked_ = in_whole_blocks(bytes);
    return !uses_precondition_;
}

}  // namespace tilewright
