#include "frmts/input/http_source.h"

#include <algorithm>
#include <array>
#include <mutex>

#include "frmts/input/http_request.h"
#include "frmts/input/version_check.h"
#include "frmts/port/text.h"

namespace tilewright {
namespace {

constexpr std::string_view curl_prefix = "/vsicurl/";

std::string url_in(const std::string& path) {
    return path.substr(path.starts_with(curl_prefix) ? curl_prefix.size() : 0);
}

/// The scheme, the host and the port.
std::string origin_of(const std::string& url) {
    return url.substr(0, url.find_first_of("/?#", url.find("://") + 3));
}

/// RFC 3986, section 5.2. The dot segments are left for libcurl to remove.
std::string resolve(const std::string& base, const std::string& reference) {
    if (is_url(reference)) return reference;
    if (reference.starts_with("//")) return base.substr(0, base.find("//")) + reference;
    if (reference.starts_with('/')) return origin_of(base) + reference;
    const std::string file = base.substr(0, base.find_first_of("?#"));
    return (reference.starts_with('?') ? file : file.substr(0, file.rfind('/') + 1)) + reference;
}

/// "bytes 0-99/1234", where the size may be a star (RFC 9110, section 14.4).
struct ContentRange {
    Section part;
    std::optional<std::uint64_t> size;

    static std::optional<ContentRange> parse(const std::string& text) {
        const CPLStringList words(CSLTokenizeString2(text.c_str(), " =-/", 0));
        if (words.size() != 4 || !equal_ignoring_case(words[0], "bytes")) return std::nullopt;
        const std::optional<std::uint64_t> first = parse_integer(words[1]);
        const std::optional<std::uint64_t> last = parse_integer(words[2]);
        if (!first || !last || *last < *first) return std::nullopt;
        return ContentRange{{*first, *last - *first + 1}, parse_integer(words[3])};
    }
};

/// Where the redirects of a response led. Empty if there were none.
std::string target_of(const Response& response, std::string url) {
    const CPLStringList locations(CSLFetchNameValueMultiple(response.headers.List(), "Location"));
    for (int i = 0; i < locations.size(); ++i) url = resolve(url, std::string(trim(locations[i])));
    return locations.empty() ? "" : url;
}

bool starts_as_gzip(ByteView bytes) {
    return as_text(bytes).starts_with("\x1F\x8B");
}

class HttpSource : public RangeSource {
  public:
    explicit HttpSource(const std::string& path)
        : path_(path),
          url_(url_in(path)),
          retries_(path),
          may_leave_origin_(!has_credentials(path)) {
        if (!is_url(path) && take_start_from_gdal()) return;
        start_ = std::move(download({{{0, remote_block}}})[0]);
    }

    std::uint64_t size() const override { return size_; }

    std::vector<Bytes> fetch(std::span<const Section> parts) override {
        if (parts.size() == 1 && parts[0] == Section{0, start_.size()}) return {start_};
        return download(parts);
    }

    bool has_changed() override {
        try {
            download({{{0, 1}}});
            return false;
        } catch (const FileReplaced&) {
            return true;
        }
    }

  private:
    /// To identify a /vsicurl/ path, GDAL has already fetched its first block.
    bool take_start_from_gdal() {
        const QuietErrors quiet;
        const CPLConfigOptionSetter no_retries("GDAL_HTTP_MAX_RETRY", "0", false);
        const CPLConfigOptionSetter no_listing("GDAL_DISABLE_READDIR_ON_OPEN", "TRUE", true);
        const std::optional<Validators> version = current_version(path_);
        if (!version) return false;
        try {
            start_ = File(path_, File::Mode::Read).read(0, std::min(remote_block, version->size));
        } catch (const IoError&) {
            return false;
        }
        if (starts_as_gzip(start_)) return false;
        size_ = version->size;
        version_ = version_by_head_ = version;
        return true;
    }

    std::vector<Bytes> download(std::span<const Section> parts) {
        std::vector<Bytes> contents(parts.size());
        run_requests(path_, connections_, parts.size(), [&](Connection& connection, std::size_t i) {
            // A server may send less than was asked for, and say so.
            Section rest = parts[i];
            do {
                retries_.run([&] { return request(connection, rest, contents[i]); });
            } while (rest.length > 0);
        });
        return contents;
    }

    std::optional<RequestFailure> request(Connection& connection, Section& rest, Bytes& content) {
        Response response = get(connection, rest);
        const std::lock_guard lock(mutex_);
        std::optional<RequestFailure> failure = take(response, rest, content);
        // The URL may by now lead to another mirror.
        if (failure) target_.clear();
        return failure;
    }

    void check_plain(const Response& response, Section asked) const {
        const std::string coding = content_coding(response.headers);
        // The header may have been for the page of a redirect.
        const bool is_doubtful = !header_value(response.headers, "Location").empty() &&
                                 (asked.offset > 0 || !starts_as_gzip(response.body));
        if (coding.empty() || is_doubtful) return;
        throw NoRanges(
            "{}: the server sends it with Content-Encoding: {}, so parts of it cannot be read; "
            "serve the file as it is",
            path_, coding);
    }

    std::optional<ContentRange> range_of(const Response& response, Section asked) {
        const auto stated = ContentRange::parse(header_value(response.headers, "Content-Range"));
        states_ranges_ = states_ranges_ || stated;
        if (stated || response.is_too_long) return stated;
        // Some proxies always drop the header, and a short file may come whole.
        const std::uint64_t length = response.body.size();
        if (length == asked.length && !states_ranges_) return ContentRange{asked, std::nullopt};
        const bool is_whole =
            asked.offset == 0 && (version_ ? length == size_ : length < asked.length);
        return is_whole ? std::optional(ContentRange{{0, length}, length}) : std::nullopt;
    }

    /// Moves what has arrived from the start of `rest` to the end of `content`.
    std::optional<RequestFailure> take(Response& response, Section& rest, Bytes& content) {
        if (response.failure && !response.is_too_long) {
            const int status = response.failure->status;
            if (version_ && status == 416) throw FileReplaced(path_);
            if (!version_ && (status == 400 || status == 416 || status == 501)) {
                throw NoRanges("cannot read parts of {}: {}", path_, response.failure->reason);
            }
            response.failure->is_lasting = !version_ && response.is_unreachable;
            return response.failure;
        }
        check_plain(response, rest);
        const std::optional<ContentRange> range = range_of(response, rest);
        if (!range) {
            constexpr const char* reason = "the server ignores Range requests";
            if (!has_had_range_) throw NoRanges("cannot read parts of {}: {}", path_, reason);
            return RequestFailure{reason};
        }
        has_had_range_ = true;
        check_version(response.headers, range->size);
        if (range->part != Section{rest.offset, response.body.size()} || response.is_too_long) {
            return RequestFailure{fmt::format(
                "{} bytes arrived as \"{}\", for {} at offset {}", response.body.size(),
                header_value(response.headers, "Content-Range"), rest.length, rest.offset)};
        }
        const std::uint64_t end = std::min(rest.end(), size_);
        response.body.resize(std::min(range->part.end(), end) - rest.offset);
        rest.offset += response.body.size();
        rest.length = end - rest.offset;
        if (content.empty()) {
            content = std::move(response.body);
        } else {
            append(content, response.body);
        }
        return std::nullopt;
    }

    /// Goes straight to where the URL was last redirected. If that address is refused, as it is
    /// once it expires, the URL is asked again.
    Response get(Connection& connection, Section part) {
        std::unique_lock lock(mutex_);
        if (const std::string target = target_; !target.empty()) {
            lock.unlock();
            Response response = connection.get(target, part);
            lock.lock();
            const int status = response.failure ? response.failure->status : 0;
            if (!response.failure) refused_targets_ = 0;
            if (!response.is_unreachable && (status < 400 || status == 429 || status >= 500)) {
                return response;
            }
            if (target_ == target) {
                target_.clear();
                ++refused_targets_;
            }
        }
        lock.unlock();
        Response response = connection.get(url_, part);
        lock.lock();
        const std::string target = target_of(response, url_);
        if (!response.failure && refused_targets_ < 2 &&
            (may_leave_origin_ || origin_of(target) == origin_of(url_))) {
            target_ = target;
        }
        return response;
    }

    void check_version(const CPLStringList& headers, std::optional<std::uint64_t> size) {
        if (!version_) {
            if (!size) size = ask_for_size(url_);
            if (!size) throw NoRanges("{}: the server does not say how long it is", path_);
            size_ = *size;
            version_ = Validators::of(headers, size_);
        }
        const Validators now = Validators::of(headers, size.value_or(size_));
        const auto by_head = std::exchange(version_by_head_, std::nullopt);
        if (now.may_be_same(*version_) || (now.size == size_ && !checks_remote_versions())) {
            return;
        }
        // Some servers give other validators to HEAD than to GET.
        const auto again = by_head && now.size == size_ ? current_version(path_) : std::nullopt;
        if (!again || !again->may_be_same(*by_head)) throw FileReplaced(path_);
        version_ = now;
    }

    std::string path_;
    std::string url_;
    Retries retries_;
    std::array<Connection, requests_at_once> connections_;
    Bytes start_;
    std::uint64_t size_ = 0;

    std::mutex mutex_;  ///< For the members below.
    std::optional<Validators> version_;
    std::optional<Validators> version_by_head_;  ///< Until the first response to a GET.
    bool has_had_range_ = false;
    bool states_ranges_ = false;  ///< Whether some response has had a Content-Range.
    std::string target_;
    int refused_targets_ = 0;  ///< In a row. After two, each request follows the redirect.

    /// On a redirect GDAL decides who gets the credentials, so with some we never skip one.
    bool may_leave_origin_;
};

}  // namespace

bool is_plain_http(const std::string& path) {
    constexpr std::array settings{"VSICURL_PC_URL_SIGNING", "VSICURL_QUERY_STRING",
                                  "CPL_VSIL_CURL_ALLOWED_EXTENSIONS",
                                  "CPL_VSIL_CURL_ALLOWED_FILENAME"};
    return is_url(path) ||
           (is_url(url_in(path)) && std::ranges::none_of(settings, [&](const char* name) {
                return option_for(path, name) != nullptr;
            }));
}

std::unique_ptr<RangeSource> open_http_source(const std::string& path) {
    return std::make_unique<HttpSource>(path);
}

}  // namespace tilewright
