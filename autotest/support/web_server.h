// nginx on the loopback interface, for as long as an object lives.
#pragma once

#include <sys/types.h>

#include <cstdint>
#include <string>

namespace tilewright::test {

/// It serves a folder under these prefixes: /files/ as it should, /dated/ with no ETag, /careless/
/// ignoring preconditions, /picky/ failing them all, /whole/ ignoring Range, /broken/ failing every
/// range but the first, and /bucket/ taking PUT as a mock of S3.
class WebServer {
  public:
    explicit WebServer(const std::string& folder);
    ~WebServer();
    WebServer(const WebServer&) = delete;
    WebServer& operator=(const WebServer&) = delete;

    /// 127.0.0.1 and the port.
    std::string address() const { return "127.0.0.1:" + std::to_string(port_); }
    std::string url(const std::string& path) const { return "/vsicurl/http://" + address() + path; }

    struct Traffic {
        int gets = 0;
        int heads = 0;
        std::uint64_t bytes = 0;
    };

    /// From the log, since the last call.
    Traffic take_traffic();

  private:
    std::string log_;
    int port_;
    pid_t process_ = 0;
    std::size_t lines_read_ = 0;
};

}  // namespace tilewright::test
