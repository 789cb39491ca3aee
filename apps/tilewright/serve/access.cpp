#include "apps/tilewright/serve/access.h"

#include <algorithm>

#include "frmts/port/error.h"
#include "frmts/port/text.h"

namespace tilewright::app {
namespace {

bool has_only(std::string_view text, std::string_view allowed) {
    return !text.empty() && text.find_first_not_of(allowed) == std::string_view::npos;
}

bool is_ip_address(std::string_view host) {
    return host.find(':') == std::string_view::npos
               ? has_only(host, "0123456789.") && std::ranges::count(host, '.') == 3
               : has_only(host, "0123456789abcdef:.");
}

bool names_loopback(std::string_view host) {
    return host == "localhost" || host == "::1" ||
           (host.starts_with("127.") && is_ip_address(host));
}

/// Without its port and brackets. Empty if it is malformed.
std::string host_in(std::string_view header) {
    const bool has_brackets = header.starts_with('[');
    const std::size_t end =
        has_brackets ? header.find(']') : std::min(header.find(':'), header.size());
    if (end == std::string_view::npos) return "";
    const std::string_view port = header.substr(has_brackets ? end + 1 : end);
    if (!port.empty() && !(port[0] == ':' && has_only(port.substr(1), "0123456789"))) return "";
    return lower_case(has_brackets ? header.substr(1, end - 1) : header.substr(0, end));
}

std::string tidy_origin(std::string_view given) {
    std::string origin = lower_case(trim(given));
    if (origin.ends_with('/')) origin.pop_back();
    const std::size_t scheme_end = origin.find("://");
    const bool is_site = scheme_end != std::string::npos &&
                         has_only(origin.substr(0, scheme_end), "abcdefghijklmnopqrstuvwxyz-") &&
                         has_only(host_in(origin.substr(scheme_end + 3)),
                                  "abcdefghijklmnopqrstuvwxyz0123456789.:-_");
    // A page that was opened from a file has the origin "null".
    if (is_site || origin == "*" || origin == "null") return origin;
    throw UsageError("--cors takes '*', or an origin such as http://localhost:5173, not {}", given);
}

}  // namespace

Access::Access(const std::string& address, const std::vector<std::string>& origins)
    : address_(lower_case(address)), is_loopback_(names_loopback(address_)) {
    for (const std::string& origin : origins) origins_.push_back(tidy_origin(origin));
}

bool Access::allows_host(std::string_view header) const {
    const std::string host = host_in(header);
    return names_loopback(host) || (!host.empty() && host == address_) ||
           (!is_loopback_ && is_ip_address(host));
}

std::string Access::origin_for(std::string_view request_origin) const {
    for (const std::string& origin : origins_) {
        if (origin == "*" || origin == request_origin) return origin;
    }
    // The browser sees that this is not its own.
    return origins_.empty() ? "" : origins_[0];
}

}  // namespace tilewright::app
