// tilewright serve
#include <thread>

#include "apps/tilewright/commands.h"
#include "apps/tilewright/inputs.h"
#include "apps/tilewright/serve/http_server.h"

namespace tilewright::app {
namespace {

constexpr int default_port = 8080;

std::string address_from(const Arguments& arguments) {
    const std::string address = arguments.one("--host").value_or("127.0.0.1");
    if (address.empty()) throw BadArguments("--host needs an address");
    const bool has_brackets = address.starts_with('[') && address.ends_with(']');
    return has_brackets ? address.substr(1, address.size() - 2) : address;
}

Access access_from(const Arguments& arguments) {
    try {
        return {address_from(arguments), arguments.all("--cors")};
    } catch (const UsageError& error) {
        throw BadArguments("{}", error.what());
    }
}

/// Where a browser on this machine finds the server.
std::string local_url(const std::string& address, int port) {
    const std::string host = address == "0.0.0.0" ? "127.0.0.1" : address == "::" ? "::1" : address;
    const bool is_ipv6 = host.find(':') != std::string::npos;
    return fmt::format("http://{}:{}", is_ipv6 ? "[" + host + "]" : host, port);
}

int run_serve(const Arguments& arguments, const Progress& progress) {
    const std::vector<std::string>& paths = arguments.operands();
    if (paths.empty()) throw BadArguments("serve needs at least one file");
    const int port = arguments.number("--port", UINT16_MAX, default_port);
    const std::string address = address_from(arguments);
    const Access access = access_from(arguments);
    Site site(access);
    std::vector<std::string> descriptions;
    for (const Scheme scheme : schemes_for(paths, arguments.scheme())) {
        descriptions.push_back(site.add(paths[descriptions.size()], scheme));
    }

    const HttpServer server(site, address, port);
    if (!access.is_loopback()) warn("other machines can read these tiles, with no password");
    if (!site.has_maplibre()) warn("this build has no MapLibre GL JS, so the page shows no map");
    const std::string url = local_url(address, server.port());
    fmt::print("Map:      {}/\n", url);
    for (const std::string& path : descriptions) fmt::print("TileJSON: {}{}\n", url, path);
    fmt::print("Press Ctrl+C to stop.\n");
    std::fflush(stdout);
    try {
        while (server.is_listening()) {
            progress(1);
            std::this_thread::sleep_for(std::chrono::milliseconds(50));
        }
    } catch (const Cancelled&) {
        return 0;
    }
    throw IoError("the server can take no more connections");
}

constexpr auto serve_flags = std::to_array<Flag>({
    {"--port", "N", "The port, by default 8080; 0 takes any that is free"},
    {"--host", "ADDRESS", "Where to listen, by default 127.0.0.1; 0.0.0.0 is every interface"},
    {"--cors", "ORIGIN", "Let pages of this origin read the tiles; '*' lets any"},
    scheme_flag,
});

}  // namespace

const Command serve_command{
    "serve",
    "FILE...",
    "Preview tilesets in a browser",
    R"(It answers / with a map, /NAME.json with TileJSON and /NAME/Z/X/Y.EXT with tiles, where NAME is
a file's name without its extension. It picks up a file that is replaced. It is not for production.
)",
    serve_flags,
    R"(
  tilewright serve map.pmtiles
  tilewright serve terrain.pmtiles roads.mbtiles --port 9000 --cors http://localhost:5173
)",
    run_serve};

}  // namespace tilewright::app
