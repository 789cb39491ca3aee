// A Site on a port. Only this file's source knows the HTTP library.
#pragma once

#include <memory>

#include "apps/tilewright/serve/site.h"

namespace tilewright::app {

class HttpServer {
  public:
    /// Answers on other threads until it is destroyed. Port 0 takes any that is free. Throws an
    /// IoError if it cannot listen there.
    HttpServer(Site& site, const std::string& address, int port);
    ~HttpServer();
    HttpServer(const HttpServer&) = delete;
    HttpServer& operator=(const HttpServer&) = delete;

    int port() const { return port_; }

    /// False once the system has stopped giving it connections.
    bool is_listening() const;

  private:
    struct State;
    std::unique_ptr<State> state_;
    int port_;
};

}  // namespace tilewright::app
