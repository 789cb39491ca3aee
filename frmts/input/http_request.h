// Range requests through GDAL's HTTP client, which knows the user's proxy, keys and certificates.
#pragma once

#include <cpl_string.h>

#include <functional>
#include <optional>

#include "frmts/input/retries.h"
#include "frmts/port/file.h"

namespace tilewright {

inline constexpr const char* headers_option = "GDAL_HTTP_HEADERS";

/// A value for that option: the user's own headers, and these.
std::string headers_with(const std::vector<std::string>& more);

/// After redirects, a list has the headers of all the responses. This gives the last value, or an
/// empty string.
std::string header_value(const CPLStringList& headers, const char* name);

/// Whether Last-Modified is merely the time of the response.
bool is_modified_now(const CPLStringList& headers);

/// Empty if the body is the file as it is.
std::string content_coding(const CPLStringList& headers);

struct Response {
    CPLStringList headers;
    Bytes body;
    std::optional<RequestFailure> failure;
    bool is_too_long = false;     ///< It was broken off, for bringing more than was asked for.
    bool is_unreachable = false;  ///< There was no such host, or it could not be connected to.
};

/// A connection to each server that it is used for, which is kept open between requests.
class Connection {
  public:
    Connection() = default;
    ~Connection();
    Connection(const Connection&) = delete;
    Connection& operator=(const Connection&) = delete;

    bool is_open() const { return !session_.empty(); }

    /// Only from a task of run_requests().
    Response get(const std::string& url, Section part);

  private:
    std::string session_;
    std::int64_t process_ = 0;
};

/// The size that a HEAD request gives, if it gives one. Only from a task of run_requests().
std::optional<std::uint64_t> ask_for_size(const std::string& url);

/// Calls `task(connection, i)` for each i below `count`, with a thread for each connection. The
/// threads have the HTTP settings that hold for `path` on the calling one.
void run_requests(const std::string& path, std::span<Connection> connections, std::size_t count,
                  const std::function<void(Connection&, std::size_t)>& task);

/// Whether requests for `path` carry settings that may be secret, and that would go to any host.
bool has_credentials(const std::string& path);

}  // namespace tilewright
