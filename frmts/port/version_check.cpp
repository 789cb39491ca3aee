#include "frmts/port/version_check.h"

#include <cpl_http.h>
#include <cpl_string.h>

#include <map>
#include <mutex>

#include "frmts/port/error.h"
#include "frmts/port/platform.h"
#include "frmts/port/text.h"

namespace tilewright {
namespace {

constexpr const char* headers_option = "GDAL_HTTP_HEADERS";
constexpr std::string_view plain_url_prefix = "/vsicurl/";

/// GDAL fetches, and keeps, whole blocks of at least this size.
constexpr std::uint64_t fetched_block = 16384;

class LocalVersion : public VersionCheck {
  public:
    LocalVersion(std::string path, int descriptor)
        : path_(std::move(path)), descriptor_(descriptor), first_(platform::stamp_of(descriptor)) {}

    void run(Section /*bytes*/, const std::function<bool()>& access) override {
        access();
        if (platform::stamp_of(descriptor_) != first_) {
            throw IoError("{} was changed while it was being read; open it again", path_);
        }
    }

  private:
    std::string path_;
    int descriptor_;
    std::optional<platform::FileStamp> first_;
};

/// What a server says of a file's version (RFC 9110, section 8.8).
struct Validators {
    std::string tag;
    std::string modified;
    std::uint64_t size = 0;

    /// Only such a tag makes a precondition that fails on every other version. One with a date
    /// would pass an older file.
    bool has_strong_tag() const { return tag.starts_with('"'); }

    bool operator==(const Validators&) const = default;
};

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
    if (size == 0) return std::nullopt;
    return Validators{std::string(trim(headers.FetchNameValueDef("ETag", ""))),
                      std::string(trim(headers.FetchNameValueDef("Last-Modified", ""))), size};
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
        if (std::exchange(cached, now) != now || is_known_stale) {
            VSICurlPartialClearCache(path.c_str());
        }
    }

    bool holds(const std::string& path, const Validators& version) {
        const std::lock_guard lock(mutex_);
        return versions_[path] == version;
    }

  private:
    std::mutex mutex_;
    std::map<std::string, Validators> versions_;
};

/// The user's own headers and one more, in the one form that every GDAL takes: each in quotes, with
/// commas between.
std::string headers_with(const std::string& header) {
    const char* own = CPLGetConfigOption(headers_option, "");
    const bool in_lines = std::string_view(own).find("\r\n") != std::string_view::npos;
    const CPLStringList list(in_lines ? CSLTokenizeString2(own, "\r\n", 0)
                                      : CSLTokenizeString2(own, ",", CSLT_HONOURSTRINGS));
    std::vector<std::string> headers;
    for (int i = 0; i < list.size(); ++i) {
        const bool has_name = headers.empty() || std::strchr(list[i], ':') != nullptr;
        (has_name ? headers.emplace_back() : headers.back() += ',') += list[i];
    }
    headers.push_back(header);
    for (std::string& one : headers) {
        one = '"' + CPLString(one).replaceAll('\\', "\\\\").replaceAll('"', "\\\"") + '"';
    }
    return join(headers, ",");
}

/// Each request carries a precondition, which costs nothing. Where the server would ignore it, each
/// is followed by a HEAD request instead.
class RemoteVersion : public VersionCheck {
  public:
    RemoteVersion(std::string path, Validators first, std::function<void()> reopen)
        : path_(std::move(path)), first_(std::move(first)), reopen_(std::move(reopen)) {}

    void run(Section bytes, const std::function<bool()>& access) override {
        const bool has_precondition = first_.has_strong_tag() && obeys_.value_or(true);
        const bool succeeded = [&] {
            if (!has_precondition) return access();
            const CPLConfigOptionSetter headers(
                headers_option, headers_with("If-Match: " + first_.tag).c_str(), false);
            return access();
        }();
        if (check(!succeeded || needs_asking(bytes)) && !succeeded && has_precondition) {
            // Some servers refuse even their own tag. A handle keeps the headers it was opened
            // with.
            obeys_ = false;
            reopen_();
            access();
            check(true);
        }
    }

  private:
    /// Throws if the file is known to have changed. Returns whether the server was heard from.
    bool check(bool asks) const {
        CachedVersions& cached = CachedVersions::instance();
        const std::optional<Validators> now = asks ? ask_server(path_) : std::nullopt;
        if (now) cached.update(path_, *now, false);
        if (!cached.holds(path_, first_)) {
            throw IoError("{} was replaced on the server while it was being read; open it again",
                          path_);
        }
        return now.has_value();
    }

    bool needs_asking(Section bytes) {
        if (bytes.offset >= checked_.offset && bytes.end() <= checked_.end()) return false;
        const std::uint64_t start = bytes.offset / fetched_block * fetched_block;
        checked_ = {start, ((bytes.end() - 1) / fetched_block + 1) * fetched_block - start};
        if (!obeys_) obeys_ = server_obeys_preconditions();
        return !*obeys_;
    }

    bool server_obeys_preconditions() const {
        // Headers that are set for this path alone take the place of ours.
        const bool can_send = VSIGetPathSpecificOption(path_.c_str(), headers_option, "") ==
                              std::string_view(CPLGetConfigOption(headers_option, ""));
        if (!can_send || !first_.has_strong_tag()) return false;
        // Object stores do. Any other server is sent a precondition that is false.
        if (!path_.starts_with("/vsicurl")) return true;
        if (!path_.starts_with(plain_url_prefix)) return false;
        const CPLConfigOptionSetter headers(headers_option,
                                            headers_with("If-Match: \"none\"").c_str(), false);
        CPLStringList options;
        options.SetNameValue("NO_BODY", "YES");
        const QuietErrors quiet;
        const Handle<CPLHTTPResult, CPLHTTPDestroyResult> answer(
            CPLHTTPFetch(path_.c_str() + plain_url_prefix.size(), options.List()));
        return answer && answer->pszErrBuf != nullptr &&
               std::string_view(answer->pszErrBuf).ends_with("412");
    }

    std::string path_;
    Validators first_;
    std::function<void()> reopen_;
    std::optional<bool> obeys_;
    Section checked_{0, fetched_block};
};

}  // namespace

std::unique_ptr<VersionCheck> check_local_version(const std::string& path, int descriptor) {
    return std::make_unique<LocalVersion>(path, descriptor);
}

std::unique_ptr<VersionCheck> check_remote_version(const std::string& path,
                                                   std::function<void()> reopen) {
    if (!CPLTestBool(CPLGetConfigOption("TILEWRIGHT_CHECK_REMOTE", "YES"))) return nullptr;
    const auto [size, time] = status_known_to_gdal(path);
    const std::optional<Validators> now = ask_server(path);
    if (!now) return nullptr;
    // A time that came from a folder's listing is given only to the minute.
    const bool is_stale =
        size != now->size || (time % 60 != 0 && time != status_known_to_gdal(path).second);
    CachedVersions::instance().update(path, *now, is_stale);
    // Clearing the cache also forgets the size, which must not be asked for with a precondition.
    status_known_to_gdal(path);
    return std::make_unique<RemoteVersion>(path, *now, std::move(reopen));
}

}  // namespace tilewright
