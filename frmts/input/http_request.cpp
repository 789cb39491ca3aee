#include "frmts/input/http_request.h"

#include <cpl_http.h>
#include <cpl_multiproc.h>
#include <cpl_time.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <ctime>
#include <mutex>
#include <thread>

#include "frmts/port/error.h"
#include "frmts/port/text.h"

namespace tilewright {
namespace {

using Result = Handle<CPLHTTPResult, CPLHTTPDestroyResult>;

/// Each starts with GDAL_HTTP_.
constexpr std::array secret_settings{"USERPWD", "BEARER", "COOKIE", "HEADERS", "HEADER_FILE"};
constexpr std::array other_settings{
    "AUTH",      "CAPATH",    "CONNECTTIMEOUT",  "COOKIEFILE",     "COOKIEJAR",
    "KEYPASSWD", "NETRC",     "LOW_SPEED_LIMIT", "LOW_SPEED_TIME", "NETRC_FILE",
    "PROXY",     "SSLCERT",   "PROXYUSERPWD",    "SSLCERTTYPE",    "SSLKEY",
    "TIMEOUT",   "UNSAFESSL", "USERAGENT",       "VERSION"};

constexpr std::chrono::milliseconds connection_gap{2};

/// A page that explains an error may be longer than a small range.
constexpr std::size_t room_for_error_page = 65536;

/// Whether a CURLcode means a bad address, an unknown host or proxy, a refused connection or a
/// certificate that is not trusted.
bool means_unreachable(int code) {
    return std::ranges::count(std::array{1, 3, 5, 6, 7, 47, 58, 60, 77}, code) > 0;
}

CPLStringList settings_for(const std::string& path) {
    CPLStringList settings(CPLGetThreadLocalConfigOptions());
    const auto take = [&](const std::string& name) {
        const char* value = option_for(path, name.c_str());
        if (value != nullptr) settings.SetNameValue(name.c_str(), value);
        return value != nullptr;
    };
    for (const char* name : secret_settings) take(std::string("GDAL_HTTP_") + name);
    for (const char* name : other_settings) take(std::string("GDAL_HTTP_") + name);
    for (const char* name : {"GDAL_HTTPS_PROXY", "GDAL_PROXY_AUTH", "GDAL_CURL_CA_BUNDLE"}) {
        take(name);
    }
    // A transfer that stalls for this many seconds fails, and so can be tried again.
    if (!take("GDAL_HTTP_LOW_SPEED_TIME")) settings.SetNameValue("GDAL_HTTP_LOW_SPEED_TIME", "60");
    settings.SetNameValue("GDAL_HTTP_MAX_RETRY", "0");
    settings.SetNameValue("CPL_CURL_GZIP", "NO");
    return settings;
}

/// In seconds since 1970.
std::optional<double> parse_date(const std::string& text) {
    std::tm date{};
    if (CPLParseRFC822DateTime(text.c_str(), &date.tm_year, &date.tm_mon, &date.tm_mday,
                               &date.tm_hour, &date.tm_min, &date.tm_sec, nullptr,
                               nullptr) == FALSE) {
        return std::nullopt;
    }
    date.tm_year -= 1900;
    date.tm_mon -= 1;
    return static_cast<double>(CPLYMDHMSToUnixTime(&date));
}

/// The header has either seconds or a date (RFC 9110, section 10.2.3).
std::optional<double> seconds_to_wait(const CPLStringList& headers) {
    const std::string text = header_value(headers, "Retry-After");
    if (const auto seconds = parse_number(text)) return std::max(0.0, *seconds);
    const std::optional<double> end = parse_date(text);
    if (!end) return std::nullopt;
    // The server's clock may differ from ours.
    const double now =
        parse_date(header_value(headers, "Date")).value_or(static_cast<double>(std::time(nullptr)));
    return std::max(0.0, *end - now);
}

/// GDAL gives a status only in its message.
RequestFailure failure_of(const CPLHTTPResult& result, const CPLStringList& headers) {
    constexpr std::string_view before_status = "HTTP error code :";
    const std::string_view message =
        result.pszErrBuf != nullptr ? result.pszErrBuf : "the transfer failed";
    if (!message.starts_with(before_status)) return {std::string(trim(message))};
    const auto status =
        static_cast<int>(parse_integer(trim(message.substr(before_status.size()))).value_or(0));
    return {fmt::format("the server answered with HTTP status {}", status), status, false,
            seconds_to_wait(headers)};
}

struct Download {
    Response& response;
    std::size_t most_bytes;

    static std::size_t receive(void* data, std::size_t size, std::size_t count,
                               void* self) noexcept {
        auto& [response, most_bytes] = *static_cast<Download*>(self);
        response.is_too_long = size * count > most_bytes - response.body.size();
        if (response.is_too_long) return 0;
        append(response.body, {static_cast<const std::uint8_t*>(data), size * count});
        return count;
    }
};

}  // namespace

/// This is the one form that every GDAL takes: each in quotes, with commas between.
std::string headers_with(const std::vector<std::string>& more) {
    const char* own = CPLGetConfigOption(headers_option, "");
    const bool in_lines = std::string_view(own).find("\r\n") != std::string_view::npos;
    const CPLStringList list(in_lines ? CSLTokenizeString2(own, "\r\n", 0)
                                      : CSLTokenizeString2(own, ",", CSLT_HONOURSTRINGS));
    std::vector<std::string> headers;
    for (int i = 0; i < list.size(); ++i) {
        const bool has_name = headers.empty() || std::strchr(list[i], ':') != nullptr;
        (has_name ? headers.emplace_back() : headers.back() += ',') += list[i];
    }
    headers.insert(headers.end(), more.begin(), more.end());
    for (std::string& one : headers) {
        one = '"' + CPLString(one).replaceAll('\\', "\\\\").replaceAll('"', "\\\"") + '"';
    }
    return join(headers, ",");
}

std::string header_value(const CPLStringList& headers, const char* name) {
    const CPLStringList values(CSLFetchNameValueMultiple(headers.List(), name));
    return values.empty() ? "" : std::string(trim(values[values.size() - 1]));
}

bool is_modified_now(const CPLStringList& headers) {
    const std::optional<double> modified = parse_date(header_value(headers, "Last-Modified"));
    const std::optional<double> now = parse_date(header_value(headers, "Date"));
    return modified && now && std::abs(*now - *modified) <= 1;
}

std::string content_coding(const CPLStringList& headers) {
    const std::string coding = lower_case(header_value(headers, "Content-Encoding"));
    // Object stores give back whatever was set on upload, such as "utf-8" or "aws-chunked".
    const bool is_compression = coding.find("gzip") != std::string::npos || coding == "br" ||
                                coding == "deflate" || coding == "zstd";
    return is_compression ? coding : "";
}

Connection::~Connection() {
    // After a fork the connection is still the parent's.
    if (session_.empty() || process_ != CPLGetCurrentProcessID()) return;
    CPLHTTPFetch("", CPLStringList().AddNameValue("CLOSE_PERSISTENT", session_.c_str()).List());
}

Response Connection::get(const std::string& url, Section part) {
    static std::atomic<std::uint64_t> sessions = 0;
    if (std::exchange(process_, CPLGetCurrentProcessID()) != process_) {
        session_ = fmt::format("tilewright-{}", ++sessions);
    }
    const std::string range = fmt::format("Range: bytes={}-{}", part.offset, part.end() - 1);
    const CPLConfigOptionSetter headers(
        headers_option, headers_with({range, "Accept-Encoding: identity"}).c_str(), false);

    Response response;
    Download download{response, part.length + room_for_error_page};
    // With this, receiving never allocates, and so never throws into libcurl.
    response.body.reserve(download.most_bytes);
    const QuietErrors quiet;
    const Result result(CPLHTTPFetchEx(
        url.c_str(), CPLStringList().AddNameValue("PERSISTENT", session_.c_str()).List(), nullptr,
        nullptr, Download::receive, &download));
    if (!result) throw IoError("cannot read {}: {}", url, quiet.failure());
    response.headers = CPLStringList(CSLDuplicate(result->papszHeaders));
    if (result->nStatus != 0 || result->pszErrBuf != nullptr) {
        response.failure = failure_of(*result, response.headers);
        response.is_unreachable = means_unreachable(result->nStatus);
    }
    response.body.shrink_to_fit();
    return response;
}

std::optional<std::uint64_t> ask_for_size(const std::string& url) {
    const QuietErrors quiet;
    const Result result(
        CPLHTTPFetch(url.c_str(), CPLStringList().AddNameValue("NO_BODY", "YES").List()));
    if (!result || result->pszErrBuf != nullptr) return std::nullopt;
    const auto size = parse_integer(
        header_value(CPLStringList(CSLDuplicate(result->papszHeaders)), "Content-Length"));
    return size > 0 ? std::optional<std::uint64_t>(*size) : std::nullopt;
}

/// Even a single request gets a thread. A program may put its own client behind CPLHTTPFetch() for
/// its thread, as QGIS does, and that one would not tell us the status.
void run_requests(const std::string& path, std::span<Connection> connections, std::size_t count,
                  const std::function<void(Connection&, std::size_t)>& task) {
    const CPLStringList settings = settings_for(path);
    std::atomic<std::size_t> next = 0;
    std::once_flag has_failed;
    std::exception_ptr failure;
    const auto work = [&](Connection& connection) {
        try {
            CPLSetThreadLocalConfigOptions(settings.List());
            for (std::size_t i = next++; i < count; i = next++) task(connection, i);
        } catch (...) {
            next = count;
            std::call_once(has_failed, [&] { failure = std::current_exception(); });
        }
    };
    {
        // Each request saves and restores the handler, and overlapping ones would lose it.
        const Handle<void, CPLHTTPRestoreSigPipeHandler> handler(CPLHTTPIgnoreSigPipe());
        std::vector<std::jthread> threads;
        for (Connection& connection : connections.first(std::min(count, connections.size()))) {
            // A small server queues only a few new connections, and a dropped one costs a second.
            if (!threads.empty() && !connection.is_open()) {
                std::this_thread::sleep_for(connection_gap);
            }
            threads.emplace_back(work, std::ref(connection));
        }
    }
    if (failure) std::rethrow_exception(failure);
}

bool has_credentials(const std::string& path) {
    return std::ranges::any_of(secret_settings, [&](const char* name) {
        return option_for(path, (std::string("GDAL_HTTP_") + name).c_str()) != nullptr;
    });
}

}  // namespace tilewright
