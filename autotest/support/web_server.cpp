#include "autotest/support/web_server.h"

#include <arpa/inet.h>
#include <fmt/core.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>
#include <fstream>
#include <thread>

#include "autotest/support/tools.h"

namespace tilewright::test {
namespace {

class LoopbackSocket {
  public:
    explicit LoopbackSocket(int port) : socket_(socket(AF_INET, SOCK_STREAM, 0)) {
        address_.sin_family = AF_INET;
        address_.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
        address_.sin_port = htons(port);
    }
    ~LoopbackSocket() { close(socket_); }
    LoopbackSocket(const LoopbackSocket&) = delete;
    LoopbackSocket& operator=(const LoopbackSocket&) = delete;

    int bind_any_port() {
        socklen_t size = sizeof address_;
        if (bind(socket_, generic(), size) != 0 || getsockname(socket_, generic(), &size) != 0) {
            throw std::runtime_error("no free port");
        }
        return ntohs(address_.sin_port);
    }

    /// Whether a request got an answer. By then nginx has logged every earlier one.
    bool ask() {
        constexpr std::string_view request = "HEAD / HTTP/1.0\r\n\r\n";
        char answer = 0;
        return connect(socket_, generic(), sizeof address_) == 0 &&
               send(socket_, request.data(), request.size(), MSG_NOSIGNAL) > 0 &&
               recv(socket_, &answer, 1, 0) > 0;
    }

  private:
    sockaddr* generic() { return reinterpret_cast<sockaddr*>(&address_); }

    int socket_;
    sockaddr_in address_{};
};

}  // namespace

WebServer::WebServer(const std::string& folder)
    : log_(folder + "/nginx/access.log"), port_(LoopbackSocket(0).bind_any_port()) {
    const std::string home = folder + "/nginx/";
    std::filesystem::create_directory(home);
    std::ofstream(home + "nginx.conf") << fmt::format(R"(
        daemon off; master_process off; pid nginx.pid; events {{}}
        http {{
            log_format short '$request_method $body_bytes_sent'; access_log access.log short;
            client_body_temp_path temp; proxy_temp_path temp; fastcgi_temp_path temp;
            uwsgi_temp_path temp; scgi_temp_path temp; client_max_body_size 0;
            server {{
                listen 127.0.0.1:{0};
                location = / {{ access_log off; return 204; }}
                location /files/ {{ alias {1}/; }}
                location /whole/ {{ alias {1}/; max_ranges 0; }}
                location /broken/ {{ alias {1}/; if ($http_range ~ "^bytes=[1-9]") {{ return 500; }} }}
                location /careless/ {{
                    proxy_pass http://127.0.0.1:{0}/files/; proxy_buffering off;
                    proxy_set_header If-Match ""; proxy_set_header If-Unmodified-Since "";
                }}
                location /picky/ {{ alias {1}/; if ($http_if_match) {{ return 412; }} }}
                location /dated/ {{ alias {1}/; etag off; }}
                location /bucket/ {{ alias {1}/; dav_methods PUT; }}
            }}
        }})",
                                                      port_, folder);
    CPLStringList arguments = words("nginx -e stderr -c nginx.conf -p");
    arguments.AddString(home.c_str());
    if (posix_spawn(&process_, "/usr/sbin/nginx", nullptr, nullptr, arguments.List(), nullptr) !=
        0) {
        throw std::runtime_error("cannot start nginx");
    }
    for (int tries = 0; tries < 1000 && !LoopbackSocket(port_).ask(); ++tries) {
        std::this_thread::sleep_for(std::chrono::milliseconds(10));
    }
}

WebServer::~WebServer() {
    kill(process_, SIGKILL);
    waitpid(process_, nullptr, 0);
    VSICurlClearCache();
}

WebServer::Traffic WebServer::take_traffic() {
    LoopbackSocket(port_).ask();
    Traffic traffic;
    std::ifstream log(log_);
    std::string method;
    std::uint64_t bytes = 0;
    for (std::size_t line = 1; log >> method >> bytes; ++line) {
        if (line <= lines_read_) continue;
        lines_read_ = line;
        traffic.gets += method == "GET" ? 1 : 0;
        traffic.heads += method == "HEAD" ? 1 : 0;
        traffic.bytes += bytes;
    }
    return traffic;
}

}  // namespace tilewright::test
