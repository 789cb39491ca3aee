#include "apps/tilewright/serve/site.h"

#include <cpl_conv.h>
#include <cpl_string.h>

#include "apps/tilewright/serve/tile_json.h"
#include "frmts/archive/archive.h"
#include "frmts/folder/description.h"
#include "frmts/folder/tree.h"
#include "frmts/port/error.h"
#include "frmts/port/hash.h"
#include "frmts/port/text.h"
#include "frmts/tileset/tile_content.h"
#include "frmts/tileset/tile_name.h"

namespace tilewright::app {
namespace {

/// The page's own files and its list are under this. No path of a tileset has two parts.
constexpr std::string_view page_prefix = "/_/";

/// How the page learns the size of a tile that it gets in another compression.
constexpr const char* stored_size_header = "Stored-Length";

/// The page runs only our scripts, and talks only to us. MapLibre needs the rest.
constexpr const char* page_policy =
    "default-src 'self'; img-src 'self' data: blob:; worker-src 'self' blob:; base-uri 'none'";

HttpResponse refusal(int status, std::string_view reason) {
    return {status, "text/plain; charset=utf-8", printable(reason) + "\n"};
}

HttpResponse json_response(const Json& json) {
    return {200, "application/json", to_text(json)};
}

std::string percent_encoded(std::string_view name) {
    std::string text;
    for (const char c : name) {
        const auto byte = static_cast<unsigned char>(c);
        const bool is_plain =
            byte < 128 && (std::isalnum(byte) != 0 || c == '-' || c == '_' || c == '.');
        text += is_plain ? std::string(1, c) : fmt::format("%{:02X}", byte);
    }
    return text;
}

std::string url_of(const HttpRequest& request, std::string_view name) {
    return fmt::format("http://{}/{}", request.host, percent_encoded(name));
}

/// The file's name without its extension, or all of a folder's.
std::string name_for(const std::string& path) {
    if (is_tile_folder(path)) return CPLGetFilename(real_path(folder::root_of(path)).c_str());
    const bool has_query = path.find("://") != std::string::npos;
    return CPLGetBasename(
        path.substr(0, has_query ? path.find_first_of("?#") : path.size()).c_str());
}

bool accepts_gzip(const std::string& header) {
    const CPLStringList codings(CSLTokenizeString2(lower_case(header).c_str(), ",", 0));
    for (int i = 0; i < codings.size(); ++i) {
        const std::string_view coding = codings[i];
        if (trim(coding.substr(0, coding.find(';'))) != "gzip") continue;
        const std::size_t weight = coding.find("q=");
        return weight == std::string_view::npos ||
               parse_number(trim(coding.substr(weight + 2))) != 0.0;
    }
    return false;
}

/// `name` is "z/x/y.ext".
HttpResponse tile_response(LiveTileset& tileset, std::string_view name,
                           const HttpRequest& request) {
    const std::size_t dot = std::min(name.rfind('.'), name.size());
    const std::optional<TileId> id = tile_named(name.substr(0, dot));
    if (!id) {
        return refusal(400, "A tile is named Z/X/Y.EXT, with X and Y below 2 to the power of Z.");
    }
    const LiveTileset::Tile tile = tileset.read(*id);
    const Metadata& metadata = tile.description->metadata;
    const std::string_view extension = name.substr(std::min(dot + 1, name.size()));
    if (const std::string own = folder::extension_for(metadata);
        extension != own &&
        (metadata.format == TileFormat::Unknown || parse_format(extension) != metadata.format)) {
        return refusal(404, fmt::format("The tiles of this tileset end in .{}", own));
    }
    if (tile.stored.empty()) return {204};

    HttpResponse response{200, std::string(media_type(metadata.format))};
    response.headers.emplace_back(stored_size_header, std::to_string(tile.stored.size()));
    if (!is_image(metadata.format) && detect_compression(tile.stored) == Compression::Gzip &&
        accepts_gzip(request.accept_encoding)) {
        response.headers.emplace_back("Content-Encoding", "gzip");
        response.body = as_text(tile.stored);
        return response;
    }
    const TileContent content =
        with_context([&] { return "tile " + id->name(); },
                     [&] { return unpack_tile(tile.stored, metadata.compression); });
    if (is_image(content.format)) response.media_type = media_type(content.format);
    response.body = as_text(content.data);
    return response;
}

/// Browsers must ask each time, since an archive may be replaced, but need not fetch again.
void revalidate(const HttpRequest& request, HttpResponse& response) {
    response.headers.emplace_back("Cache-Control", "no-cache");
    if (response.status != 200) return;
    const std::string tag = fmt::format("\"{:016x}\"", hash(as_bytes(response.body)));
    response.headers.emplace_back("ETag", tag);
    if (request.if_none_match.find(tag) != std::string::npos) {
        response = {304, "", "", std::move(response.headers)};
    }
}

}  // namespace

std::string Site::add(const std::string& path, Scheme scheme) {
    const std::string name = to_utf8(name_for(path));
    if (tilesets_.contains(name)) {
        throw UsageError("two of the files would be served as \"{}\"; rename {}, or link to it",
                         name, path);
    }
    tilesets_.try_emplace(name, path, scheme);
    names_.push_back(name);
    return "/" + percent_encoded(name) + ".json";
}

HttpResponse Site::list_tilesets(const HttpRequest& request) {
    Json list = Json::array();
    for (const std::string& name : names_) {
        Json entry{{"name", name}, {"url", url_of(request, name) + ".json"}};
        try {
            entry["version"] = tilesets_.at(name).describe()->version;
        } catch (const Error& error) {
            entry["error"] = error.what();
        }
        list.push_back(entry);
    }
    return json_response(list);
}

HttpResponse Site::route(const HttpRequest& request) {
    const std::string path = request.path == "/" ? "/_/index.html" : request.path;
    if (path == "/_/tilesets") return list_tilesets(request);
    if (const auto file = path.starts_with(page_prefix)
                              ? files_.find(path.substr(page_prefix.size()))
                              : files_.end();
        file != files_.end()) {
        return {200, std::string(file->second.media_type), file->second.content};
    }
    if (!path.starts_with('/')) return refusal(400, "A path starts with a slash.");

    const std::size_t slash = path.find('/', 1);
    const bool is_tile = slash != std::string::npos;
    const std::size_t name_end = is_tile ? slash : path.ends_with(".json") ? path.size() - 5 : 0;
    const auto found =
        name_end > 0 ? tilesets_.find(path.substr(1, name_end - 1)) : tilesets_.end();
    if (found == tilesets_.end()) return refusal(404, "There is no such tileset.");
    auto& [name, tileset] = *found;
    return is_tile ? tile_response(tileset, std::string_view(path).substr(slash + 1), request)
                   : json_response(tile_json(*tileset.describe(), url_of(request, name)));
}

HttpResponse Site::answer(const HttpRequest& request) {
    if (request.host.empty()) return refusal(400, "The request needs one Host header.");
    if (!access_.allows_host(request.host)) {
        return refusal(403,
                       "This server answers only to its address, or to the name given by --host.");
    }
    const std::string origin = access_.origin_for(request.origin);
    HttpResponse response;
    if (request.method == "OPTIONS" && !origin.empty()) {
        response = {
            204,
            "",
            "",
            {{"Access-Control-Allow-Methods", "GET, HEAD"}, {"Access-Control-Allow-Headers", "*"}}};
    } else if (request.method != "GET" && request.method != "HEAD") {
        response = refusal(405, "Only GET and HEAD are answered.");
        response.headers.emplace_back("Allow", "GET, HEAD");
    } else {
        try {
            response = route(request);
        } catch (const FormatError& error) {
            response = refusal(500, error.what());
        } catch (const Error& error) {
            response = refusal(503, error.what());
        }
        revalidate(request, response);
    }
    if (!origin.empty()) response.headers.emplace_back("Access-Control-Allow-Origin", origin);
    response.headers.emplace_back("Vary",
                                  origin.empty() ? "Accept-Encoding" : "Accept-Encoding, Origin");
    response.headers.emplace_back("X-Content-Type-Options", "nosniff");
    response.headers.emplace_back("Content-Security-Policy", page_policy);
    return response;
}

}  // namespace tilewright::app
