#include "apps/tilewright/serve/http_server.h"

#include <httplib.h>

#include <future>

#include "frmts/port/error.h"

namespace tilewright::app {
namespace {

/// A connection has a thread for as long as it is open. Any more wait for their turn.
constexpr std::size_t most_connections = 128;
constexpr std::size_t requests_in_connection = 10'000;
constexpr int idle_seconds = 2;

HttpRequest to_request(const httplib::Request& request) {
    return {request.method,
            request.path,
            request.get_header_value_count("Host") == 1 ? request.get_header_value("Host") : "",
            request.get_header_value("Origin"),
            request.get_header_value("Accept-Encoding"),
            request.get_header_value("If-None-Match")};
}

void send_response(HttpResponse answer, httplib::Response& response) {
    response.status = answer.status;
    for (const auto& [name, value] : answer.headers) response.set_header(name, value);
    if (answer.body.empty()) return;
    // The library would compress a body that it is given whole, for each request and slowly.
    const auto body = std::make_shared<const std::string>(std::move(answer.body));
    response.set_content_provider(
        body->size(), answer.media_type,
        [body](std::size_t offset, std::size_t length, httplib::DataSink& sink) {
            return offset < body->size() &&
                   sink.write(body->data() + offset, std::min(length, body->size() - offset));
        });
}

}  // namespace

struct HttpServer::State {
    httplib::Server server;
    socket_t socket = INVALID_SOCKET;
    std::future<bool> listening;
};

HttpServer::HttpServer(Site& site, const std::string& address, int port)
    : state_(std::make_unique<State>()), port_(port) {
    httplib::Server& server = state_->server;
    server.new_task_queue = [] { return new httplib::ThreadPool(most_connections); };
    server.set_keep_alive_max_count(requests_in_connection);
    server.set_keep_alive_timeout(idle_seconds);
    server.set_tcp_nodelay(true);
    // The default lets a second server share the port, and take half of the requests.
    server.set_socket_options([this](socket_t socket) {
        state_->socket = socket;
#ifndef _WIN32
        const int yes = 1;
        setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes);
#endif
    });
    server.set_pre_routing_handler(
        [&site](const httplib::Request& request, httplib::Response& response) {
            // A server may ignore Range (RFC 9110, 14.2), and the library has no setting for that.
            const_cast<httplib::Request&>(request).ranges.clear();
            send_response(site.answer(to_request(request)), response);
            return httplib::Server::HandlerResponse::Handled;
        });

    errno = 0;
    if (port == 0) port_ = server.bind_to_any_port(address);
    if (port == 0 ? port_ <= 0 : !server.bind_to_port(address, port)) {
        throw IoError("cannot listen on {}, port {}: {}", address, port,
                      errno == EADDRINUSE ? "the port is in use; --port chooses another"
                      : errno == EACCES   ? "the port needs privileges; --port chooses another"
                                          : "that is no address of this machine");
    }
    // The library's queue holds five new connections, and a sixth would wait a second.
    listen(state_->socket, SOMAXCONN);
    state_->listening =
        std::async(std::launch::async, [&server] { return server.listen_after_bind(); });
}

HttpServer::~HttpServer() {
    // Stopping does nothing until the other thread has begun to listen.
    while (is_listening() && !state_->server.is_running()) std::this_thread::yield();
    state_->server.stop();
    state_->listening.wait();
}

bool HttpServer::is_listening() const {
    return state_->listening.wait_for(std::chrono::seconds(0)) != std::future_status::ready;
}

}  // namespace tilewright::app
