// What the server answers at each path. No path is ever looked up on the disk.
#pragma once

#include "apps/tilewright/serve/access.h"
#include "apps/tilewright/serve/live_tileset.h"
#include "apps/tilewright/serve/web_files.h"

namespace tilewright::app {

struct HttpRequest {
    std::string method;
    std::string path;  ///< Decoded, and without the query.

    /// Headers, each empty if it is absent.
    std::string host;
    std::string origin;
    std::string accept_encoding;
    std::string if_none_match;
};

struct HttpResponse {
    int status = 200;
    std::string media_type = {};
    std::string body = {};
    std::vector<std::pair<std::string, std::string>> headers = {};
};

/// Any number of threads may call answer().
class Site {
  public:
    explicit Site(Access access) : access_(std::move(access)), files_(load_web_files()) {}

    /// Returns the path of its TileJSON. Throws a UsageError if its name is taken.
    std::string add(const std::string& path, Scheme scheme);

    bool has_maplibre() const { return files_.contains(maplibre_file); }

    HttpResponse answer(const HttpRequest& request);

  private:
    HttpResponse route(const HttpRequest& request);
    HttpResponse list_tilesets(const HttpRequest& request);

    Access access_;
    std::map<std::string, WebFile> files_;
    std::map<std::string, LiveTileset, std::less<>> tilesets_;
    std::vector<std::string> names_;  ///< In the order in which they were added.
};

}  // namespace tilewright::app
