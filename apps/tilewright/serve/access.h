// Which requests the server takes, and which other sites may read its answers.
#pragma once

#include <string>
#include <vector>

namespace tilewright::app {

class Access {
  public:
    /// `address` is where the server listens. An origin is "*", or such as "https://example.org".
    /// Throws a UsageError for one that is neither.
    Access(const std::string& address, const std::vector<std::string>& origins);

    bool is_loopback() const { return is_loopback_; }

    /// A page on the web can point its own name at this machine, and would then count as the same
    /// origin (DNS rebinding). So a Host header must be an address, localhost, or the name that the
    /// server listens on. Its port may be any, since tunnels change that.
    bool allows_host(std::string_view header) const;

    /// The value of Access-Control-Allow-Origin for a request, or an empty string.
    std::string origin_for(std::string_view request_origin) const;

  private:
    std::string address_;
    bool is_loopback_;
    std::vector<std::string> origins_;
};

}  // namespace tilewright::app
