// A web server on the loopback interface whose faults a test can write, request by request.
#pragma once

#include <atomic>
#include <functional>
#include <map>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

namespace tilewright::test {

class ScriptedServer {
  public:
    /// Names are in lower case.
    using Headers = std::map<std::string, std::string>;

    struct Request {
        int number = 0;  ///< From 0, since the last take_traffic().
        std::string method;
        std::string path;
        Headers headers;
        double time = 0;  ///< In seconds.

        bool has(const std::string& name) const { return headers.contains(name); }
    };

    struct Reply {
        int status = 200;
        Headers headers = {};
        std::string body = {};
        enum class End { Whole, HalfBody, Reset } end = End::Whole;
    };

    /// It is given the right reply, and may change it. Only one call runs at a time.
    using Script = std::function<void(const Request&, Reply&)>;

    /// The last part of a request's path names a file of `folder`.
    explicit ScriptedServer(std::string folder);
    ~ScriptedServer();
    ScriptedServer(const ScriptedServer&) = delete;
    ScriptedServer& operator=(const ScriptedServer&) = delete;

    std::string address() const { return "127.0.0.1:" + std::to_string(port_); }
    std::string url(const std::string& path) const { return "http://" + address() + "/" + path; }

    /// Each reply waits for `delay` milliseconds.
    void follow(Script script, int delay = 0);

    struct Traffic {
        std::vector<Request> requests;
        std::size_t bytes = 0;
        int most_at_once = 0;
    };

    /// Since the last call.
    Traffic take_traffic();

  private:
    void serve(int socket);
    Reply reply_to(const Request& request) const;
    bool answer(int socket, Request request);

    std::string folder_;
    int listener_;
    int port_ = 0;
    std::mutex mutex_;
    Script script_;
    int delay_ = 0;
    int at_once_ = 0;
    Traffic traffic_;
    std::vector<int> sockets_;
    std::vector<std::thread> threads_;
    std::thread acceptor_;
};

}  // namespace tilewright::test
