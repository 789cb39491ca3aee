// tilewright serve, as curl sees it. autotest/clients/test_viewer.py tries its page.
#include <csignal>
#include <filesystem>
#include <thread>

#include "autotest/support/contents.h"
#include "autotest/support/scripted_server.h"
#include "autotest/support/shapes.h"
#include "frmts/port/json.h"

namespace tilewright::test {
namespace {

class Serve : public EachContainer {
  protected:
    struct Answer {
        int status = 0;
        std::string headers;
        std::string body;
    };

    /// It takes a free port on the loopback interface.
    void start(const std::string& arguments, const std::string& program = "tilewright") {
        text_file("log", "");
        const std::string command = fmt::format("cd '{}' && exec {} serve --port 0 {} >log 2>&1",
                                                path(""), program, arguments);
        process_ = start_child([&] { execl("/bin/sh", "sh", "-c", command.c_str(), nullptr); });
        for (int tries = 0; tries < 3000 && log().find("Ctrl+C") == std::string::npos; ++tries) {
            std::this_thread::sleep_for(std::chrono::milliseconds(10));
        }
        const std::size_t at = log().find("http://127.0.0.1:");
        if (at == std::string::npos) throw std::runtime_error("it did not start: " + log());
        url = log().substr(at, log().find("/\n", at) - at);
    }

    void TearDown() override {
        if (process_ == 0) return;
        kill(process_, SIGINT);
        EXPECT_EQ(wait_for(process_), 0) << log();
    }

    std::string log() const { return std::string(as_text(contents_of(path("log")))); }

    Answer get(const std::string& target, const std::string& flags = "") const {
        const std::string text =
            run(fmt::format("env -u LD_PRELOAD curl -sig --path-as-is -m 20 {} '{}{}'", flags, url,
                            target))
                .output;
        const std::size_t end = text.find("\r\n\r\n");
        if (end == std::string::npos) return {};
        return {std::stoi(text.substr(9, 3)), text.substr(0, end + 2), text.substr(end + 4)};
    }

    std::string one_point(const std::string& stem, double value = 1) const {
        write_compressed(path(named(stem)), {{{2, 1, 0}, point_tile("a", value)}},
                         Compression::Gzip);
        return named(stem);
    }

    std::string url;

  private:
    pid_t process_ = 0;
};

TEST_P(Serve, TileJsonLeadsToEveryTile) {
    const std::string vector = ogr2ogr(features("in", random_features(1, 5)), "in.mbtiles",
                                       "-dsco MAXZOOM=2 -dsco ATTRIBUTION=Us");
    std::filesystem::rename(copy("in.mbtiles --co TILE_COMPRESSION=BROTLI", named("v")),
                            path(named("a b#é.v2")));
    translate(raster("in.tif", {.bands = 1, .type = GDT_Float32}), named("dem"),
              "-co ELEVATION_TYPE=terrarium -co BLOCKSIZE=512");
    start("'" + named("a b#é.v2") + "' " + named("dem"));

    const Json json = parse_json(get("/a%20b%23%C3%A9.v2.json").body);
    EXPECT_EQ(json["tiles"], Json::array({url + "/a%20b%23%C3%A9.v2/{z}/{x}/{y}.pbf"}));
    EXPECT_EQ(json["vector_layers"][0]["id"], "in");
    EXPECT_EQ(json["attribution"], "Us");
    EXPECT_EQ(json["maxzoom"], 2);
    for (const auto& [tile, bytes] : plain_tiles_of(vector)) {
        EXPECT_EQ(get("/a%20b%23%C3%A9.v2/" + tile.name() + ".pbf").body, as_text(bytes));
    }
    const Json dem = parse_json(get("/dem.json").body);
    EXPECT_EQ(dem["encoding"], "terrarium");
    EXPECT_EQ(dem["tileSize"], 512);
    const auto [tile, bytes] = *tiles_of(path(named("dem"))).begin();
    const Answer image = get("/dem/" + tile.name() + ".png?a=b", "-r 900000-");
    EXPECT_EQ(image.body, as_text(bytes));
    EXPECT_THAT(image.headers, HasSubstr("Content-Type: image/png"));
}

TEST_P(Serve, GzipIsPassedOnOnlyToAClientThatTakesItAndATileIsNotSentTwice) {
    start(one_point("a"));
    const Answer packed = get("/a/2/1/0.mvt", "-H 'Accept-Encoding: br, gzip'");
    EXPECT_THAT(packed.headers, HasSubstr("Content-Encoding: gzip"));
    EXPECT_EQ(packed.body, as_text(tiles_of(path(named("a"))).begin()->second));
    EXPECT_EQ(get("/a/2/1/0.pbf", "-H 'Accept-Encoding: gzip;q=0'").body, as_text(point_tile("a")));
    const std::string tag = packed.headers.substr(packed.headers.find("ETag: ") + 6, 18);
    EXPECT_EQ(get("/a/2/1/0.pbf", "--compressed -H 'If-None-Match: " + tag + "'").status, 304);
}

TEST_P(Serve, AnAbsentTileGets204AndABadRequest4xx) {
    one_point("other");
    start(one_point("a"));
    for (const auto& [target, status] :
         std::map<std::string, int>{{"/", 200},
                                    {"/a/2/0/0.pbf", 204},
                                    {"/a/30/5/5.pbf", 204},
                                    {"/a/2/4/0.pbf", 400},
                                    {"/a/31/0/0.pbf", 400},
                                    {"/a/2/-1/0.pbf", 400},
                                    {"/a/2/1/99999999999999999999.pbf", 400},
                                    {"/a/2/1", 400},
                                    {"/a/2/1/0.png", 404},
                                    {"/a/2/1/0", 404},
                                    {"/a", 404},
                                    {"/.json", 404},
                                    {"/other.json", 404},
                                    {"/other/2/1/0.pbf", 404},
                                    {"/" + named("a"), 404},
                                    {"/log", 404},
                                    {"/_/../log", 404},
                                    {"/_/%2e%2e/log", 404}}) {
        EXPECT_EQ(get(target).status, status) << target;
    }
    EXPECT_EQ(get("/a.json", "-X DELETE").status, 405);
    EXPECT_THAT(
        run("tilewright serve " + named("a") + " --port " + url.substr(url.rfind(':') + 1)).output,
        HasSubstr("the port is in use"));
}

TEST_P(Serve, HostIsCheckedAndCorsIsOffByDefault) {
    start(one_point("a"));
    for (const auto& [host, status] : std::map<std::string, int>{{"localhost:9", 200},
                                                                 {"[::1]:8080", 200},
                                                                 {"LOCALHOST", 200},
                                                                 {"example.org", 403},
                                                                 {"localhost.example.org", 403},
                                                                 {"127.0.0.1.example.org", 403},
                                                                 {"localhost:1/x", 403},
                                                                 {"", 400}}) {
        EXPECT_EQ(get("/a.json", "-H 'Host:" + host + "'").status, status) << host;
    }
    EXPECT_THAT(get("/a.json", "-H 'Origin: http://example.org'").headers,
                Not(HasSubstr("Access-Control")));
    EXPECT_EQ(get("/a.json", "-X OPTIONS").status, 405);
}

TEST_P(Serve, CorsNamesOnlyTheOriginsThatWereGiven) {
    start(one_point("a") + " --cors http://one.example/ --cors http://two.example:81");
    const auto allowed = [&](const std::string& origin, const std::string& flags) {
        return get("/a/2/0/0.pbf", flags + " -H 'Origin: " + origin + "'")
                   .headers.find("Access-Control-Allow-Origin: " + origin + "\r") !=
               std::string::npos;
    };
    EXPECT_TRUE(allowed("http://one.example", ""));
    EXPECT_TRUE(allowed("http://two.example:81", "-X OPTIONS"));
    EXPECT_FALSE(allowed("http://three.example", ""));
    EXPECT_EQ(run("tilewright serve --cors example.org " + named("a")).code, 2);
}

TEST_P(Serve, AReplacedArchiveIsPickedUpHoweverItWasReplaced) {
    start(one_point("a"));
    const auto tile = [&] { return get("/a/2/1/0.pbf").body; };
    EXPECT_EQ(tile(), as_text(point_tile("a", 1)));
    std::filesystem::rename(path(one_point("b", 2)), path(named("a")));
    EXPECT_EQ(tile(), as_text(point_tile("a", 2)));
    write_file(path(named("a")), contents_of(path(one_point("b", 3))));
    EXPECT_EQ(tile(), as_text(point_tile("a", 3)));

    std::filesystem::remove(path(named("a")));
    EXPECT_EQ(get("/a/2/1/0.pbf").status, 503);
    translate(raster("in.tif"), named("a"));
    EXPECT_EQ(parse_json(get("/a.json").body)["format"], "png");
}

TEST_P(Serve, ManyClientsAtOnceReadFromAServerAndAFolder) {
    ScriptedServer origin(path(""));
    copy(one_point("a"), "tree/");
    start(origin.url(named("a")) + "?key=1.2 tree/");
    const Exit exit =
        run(fmt::format("env -u LD_PRELOAD curl -s -Z --parallel-immediate -m 60 -o 'got-#1-#2' "
                        "'{}/{{a,tree}}/2/1/0.pbf?[1-24]'",
                        url));
    EXPECT_EQ(exit.code, 0);
    for (int i = 1; i <= 24; ++i) {
        for (const char* name : {"a", "tree"}) {
            EXPECT_EQ(contents_of(path(fmt::format("got-{}-{}", name, i))), point_tile("a"));
        }
    }
    write_file(path("tree/2/1/0.pbf"), point_tile("edited"));
    EXPECT_EQ(get("/tree/2/1/0.pbf").body, as_text(point_tile("edited")));
    EXPECT_THAT(run("tilewright serve tree ./tree/").output,
                HasSubstr("would be served as \"tree\""));
}

TEST_P(Serve, WithoutMapLibreTilesAreStillServed) {
    std::filesystem::copy_file(BUILD_FOLDER "/bin/tilewright", path("alone"));
    start(one_point("a"), "./alone");
    EXPECT_THAT(log(), HasSubstr("no MapLibre GL JS"));
    EXPECT_EQ(get("/_/maplibre-gl.mjs").status, 404);
    EXPECT_EQ(get("/a/2/1/0.pbf").status, 200);
}

FOR_EACH_CONTAINER(Serve);

}  // namespace
}  // namespace tilewright::test
