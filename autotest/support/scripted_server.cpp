#include "autotest/support/scripted_server.h"

#include <arpa/inet.h>
#include <cpl_vsi.h>
#include <fmt/core.h>
#include <netinet/tcp.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <sstream>

#include "frmts/port/text.h"

namespace tilewright::test {

ScriptedServer::ScriptedServer(std::string folder)
    : folder_(std::move(folder)), listener_(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)) {
    sockaddr_in address{};
    address.sin_family = AF_INET;
    address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    socklen_t size = sizeof address;
    auto* generic = reinterpret_cast<sockaddr*>(&address);
    if (bind(listener_, generic, size) != 0 || getsockname(listener_, generic, &size) != 0 ||
        listen(listener_, 128) != 0) {
        throw std::runtime_error("no free port");
    }
    port_ = ntohs(address.sin_port);
    acceptor_ = std::thread([this] {
        for (int client = 0; (client = accept4(listener_, nullptr, nullptr, SOCK_CLOEXEC)) >= 0;) {
            const std::lock_guard lock(mutex_);
            sockets_.push_back(client);
            threads_.emplace_back([this, client] {
                serve(client);
                const std::lock_guard ending(mutex_);
                std::erase(sockets_, client);
                close(client);
            });
        }
    });
}

ScriptedServer::~ScriptedServer() {
    shutdown(listener_, SHUT_RDWR);
    acceptor_.join();
    {
        const std::lock_guard lock(mutex_);
        for (const int client : sockets_) shutdown(client, SHUT_RDWR);
    }
    for (std::thread& thread : threads_) thread.join();
    close(listener_);
    VSICurlClearCache();
}

void ScriptedServer::follow(Script script, int delay) {
    const std::lock_guard lock(mutex_);
    script_ = std::move(script);
    delay_ = delay;
}

ScriptedServer::Traffic ScriptedServer::take_traffic() {
    const std::lock_guard lock(mutex_);
    return std::exchange(traffic_, {});
}

void ScriptedServer::serve(int socket) {
    const int on = 1;
    setsockopt(socket, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    for (bool goes_on = true; goes_on;) {
        std::string text;
        for (char c = 0; !text.ends_with("\r\n\r\n"); text += c) {
            if (recv(socket, &c, 1, 0) != 1) return;
        }
        std::istringstream lines(text);
        Request request;
        lines >> request.method >> request.path;
        for (std::string line; std::getline(lines, line);) {
            const std::size_t colon = line.find(':');
            if (colon == std::string::npos) continue;
            request.headers[lower_case(line.substr(0, colon))] = trim(line.substr(colon + 1));
        }
        goes_on = answer(socket, std::move(request));
    }
}

ScriptedServer::Reply ScriptedServer::reply_to(const Request& request) const {
    const std::string name = request.path.substr(0, request.path.find('?'));
    const std::filesystem::path file = folder_ + name.substr(name.rfind('/'));
    if (!is_regular_file(file)) return {404};
    const std::size_t size = file_size(file);
    Reply reply;
    reply.headers["etag"] = fmt::format("\"{}\"", last_write_time(file).time_since_epoch().count());
    std::size_t first = 0;
    std::size_t last = size - 1;
    if (request.has("range")) {
        char sign = 0;
        std::istringstream(request.headers.at("range").substr(6)) >> first >> sign >> last;
        if (first >= size) return {416};
        last = std::min(last, size - 1);
        reply.status = 206;
        reply.headers["content-range"] = fmt::format("bytes {}-{}/{}", first, last, size);
    }
    reply.body.resize(last + 1 - first);
    std::ifstream(file)
        .seekg(static_cast<std::streamoff>(first))
        .read(reply.body.data(), static_cast<std::streamsize>(reply.body.size()));
    return reply;
}

/// Returns whether the connection stays open.
bool ScriptedServer::answer(int socket, Request request) {
    Reply reply = reply_to(request);
    std::unique_lock lock(mutex_);
    request.number = static_cast<int>(traffic_.requests.size());
    request.time =
        std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
    traffic_.requests.push_back(request);
    if (script_) script_(request, reply);
    // GDAL 3.13 overlooks the first header, so that is one which nobody needs.
    std::string text = fmt::format("HTTP/1.1 {} -\r\nServer: scripted\r\n", reply.status);
    for (const auto& [name, value] : reply.headers) text += fmt::format("{}: {}\r\n", name, value);
    text += fmt::format("Content-Length: {}\r\n\r\n", reply.body.size());
    if (reply.end == Reply::End::HalfBody) reply.body.resize(reply.body.size() / 2);
    if (request.method != "HEAD") text += reply.body;
    traffic_.bytes += text.size();
    traffic_.most_at_once = std::max(traffic_.most_at_once, ++at_once_);
    const std::chrono::milliseconds delay(delay_);
    lock.unlock();
    std::this_thread::sleep_for(delay);
    lock.lock();
    --at_once_;
    lock.unlock();

    if (reply.end == Reply::End::Reset) {
        const linger abort{1, 0};
        setsockopt(socket, SOL_SOCKET, SO_LINGER, &abort, sizeof abort);
        return false;
    }
    return send(socket, text.data(), text.size(), MSG_NOSIGNAL) > 0 &&
           reply.end == Reply::End::Whole;
}

}  // namespace tilewright::test
