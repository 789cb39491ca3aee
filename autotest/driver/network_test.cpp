// Archives on servers that fail, refuse, redirect and are slow.
#include "autotest/support/pixels.h"
#include "autotest/support/scripted_server.h"
#include "autotest/support/shapes.h"
#include "frmts/archive/archive.h"

namespace tilewright::test {
namespace {

using Request = ScriptedServer::Request;
using Reply = ScriptedServer::Reply;

/// Every tile up to `top_zoom`, each with a point and up to `padding` bytes more.
Tiles padded_tiles(int top_zoom, std::size_t padding) {
    std::mt19937 random(7);
    Tiles tiles;
    for (int zoom = 0; zoom <= top_zoom; ++zoom) {
        TileRange::whole(zoom).for_each([&](TileId tile) {
            Bytes& bytes = tiles[tile] = point_tile("points", static_cast<double>(index_of(tile)));
            bytes.resize(bytes.size() + random() % padding);
        });
    }
    return tiles;
}

std::ptrdiff_t count_of(const ScriptedServer::Traffic& traffic, bool (*test)(const Request&)) {
    return std::ranges::count_if(traffic.requests, test);
}

class Network : public EachContainer {
  protected:
    /// About 5 MB.
    Network() { write_vector_archive(path(named("a")), tiles, Compression::None); }

    /// A copy of all of it must succeed in silence, and have the tiles.
    void expect_whole_copy(const std::string& source, const std::string& settings = "") {
        const Exit exit =
            run(fmt::format("{} tilewright copy --overwrite '{}' out.pmtiles", settings, source));
        ASSERT_EQ(exit.code, 0) << exit.output;
        EXPECT_EQ(exit.output, "");
        EXPECT_TRUE(tiles_of(path("out.pmtiles")) == tiles);
    }

    /// One request in `period` fails, each time in the next of the ways that can be retried.
    void fail_now_and_then(int period) {
        server.follow([period](const Request& request, Reply& reply) {
            if (request.number % period != 0) return;
            constexpr std::array statuses{429, 500, 502, 503, 504};
            const auto kind = static_cast<std::size_t>(request.number / period % 7);
            if (kind == 0) reply.end = Reply::End::HalfBody;
            if (kind == 1) reply.end = Reply::End::Reset;
            if (kind > 1) reply = {statuses.at(kind - 2), {}, "<html>Try again</html>"};
        });
    }

    /// Dummy keys, and both addresses at the mock, so that no request leaves this machine.
    std::string s3_settings() const {
        return fmt::format(
            "AWS_ACCESS_KEY_ID=dummy AWS_SECRET_ACCESS_KEY=dummy AWS_S3_ENDPOINT={0} "
            "CPL_AWS_EC2_API_ROOT_URL=http://{0} AWS_VIRTUAL_HOSTING=FALSE AWS_HTTPS=NO "
            "GDAL_DISABLE_READDIR_ON_OPEN=EMPTY_DIR ",
            server.address());
    }

    Tiles tiles = padded_tiles(5, 7000);
    ScriptedServer server{path("")};
    std::string url = server.url(named("a"));
};
FOR_EACH_CONTAINER(Network);

TEST_P(Network, APlainUrlIsReadByRanges) {
    for (const char* command : {"ogrinfo -al -spat 1e5 1e5 2e6 2e6 '{}'",
                                "ogrinfo -sql 'SELECT v FROM points LIMIT 1' '{}?key=a.b'"}) {
        const Exit exit = run(fmt::format(fmt::runtime(command), url));
        EXPECT_THAT(exit.output, AllOf(HasSubstr("v (Real)"), Not(HasSubstr("ERROR"))));
        const ScriptedServer::Traffic traffic = server.take_traffic();
        EXPECT_EQ(count_of(traffic, [](const Request& one) { return !one.has("range"); }), 0);
        EXPECT_LT(traffic.bytes, 2'000'000) << command;
    }
    // Nor may another driver download what we cannot open in the way that was asked.
    for (const unsigned flags : {GDAL_OF_RASTER, GDAL_OF_VECTOR | GDAL_OF_UPDATE}) {
        const Messages messages;
        EXPECT_EQ(GDALDatasetUniquePtr(GDALDataset::Open(url.c_str(), flags)), nullptr);
        EXPECT_EQ(messages.errors, "");
        EXPECT_LT(server.take_traffic().bytes, 1'000'000);
    }
    EXPECT_THAT(error_on_opening(server.url(named("absent"))), HasSubstr("404"));
    EXPECT_EQ(server.take_traffic().requests.size(), 1);
}

TEST_P(Network, EveryPassingFailureIsRetried) {
    fail_now_and_then(2);
    const std::string quick = "GDAL_HTTP_RETRY_DELAY=0.001 GDAL_HTTP_MAX_RETRY=40";
    expect_whole_copy(url, quick);
    EXPECT_GT(server.take_traffic().requests.size(), 14) << "each kind must have had its turn";
    expect_whole_copy("/vsicurl/" + url, quick);
    fail_now_and_then(4);
    expect_whole_copy(url);
    server.take_traffic();
    EXPECT_EQ(read_features(url).size(), 1024);
}

TEST_P(Network, GdalsOwnFirstRequestsMayFail) {
    for (const char* method : {"HEAD", "GET"}) {
        for (const Reply& failure : {Reply{503}, Reply{200, {}, "", Reply::End::Reset}}) {
            server.follow([&, left = 2](const Request& request, Reply& reply) mutable {
                if (request.method == method && request.path.size() > 1 && left-- > 0) {
                    reply = failure;
                }
            });
            EXPECT_THAT(run("ogrinfo -so -al /vsicurl/" + url).output,
                        HasSubstr("Layer name: points"))
                << method << " " << failure.status;
        }
    }
}

TEST_P(Network, FailuresOfAnObjectStoreAreRetriedToo) {
    fail_now_and_then(3);
    expect_whole_copy("/vsis3/bucket/" + named("a"), s3_settings() + "GDAL_HTTP_RETRY_DELAY=0.001");
    for (int failing = 0; failing < 6; ++failing) {
        server.take_traffic();
        server.follow([failing](const Request& request, Reply& reply) {
            if (request.number == failing) reply = {503};
        });
        EXPECT_THAT(run(s3_settings() + "ogrinfo -ro -so -al /vsis3/bucket/" + named("a")).output,
                    HasSubstr("Layer name: points"))
            << failing;
    }
    server.follow([](const Request& /*request*/, Reply& reply) { reply = {403}; });
    server.take_traffic();
    EXPECT_EQ(run(s3_settings() + "tilewright verify /vsis3/bucket/" + named("a")).code, 1);
    EXPECT_LT(server.take_traffic().requests.size(), 7);
}

TEST_P(Network, GdalsSettingsOverrideOurRetries) {
    for (const auto& [status, settings, tries] : {std::tuple(503, "GDAL_HTTP_MAX_RETRY=0", 1),
                                                  {503, "GDAL_HTTP_MAX_RETRY=2", 3},
                                                  {503, "GDAL_HTTP_RETRY_DELAY=0.001", 8},
                                                  {403, "", 1}}) {
        server.follow(
            [code = status](const Request& /*request*/, Reply& reply) { reply = {code}; });
        const Exit exit = run(fmt::format("{} tilewright copy {} out.pmtiles", settings, url));
        EXPECT_EQ(exit.code, 1);
        EXPECT_THAT(exit.output, AllOf(HasSubstr(url), HasSubstr(std::to_string(status))));
        EXPECT_EQ(server.take_traffic().requests.size(), tries) << settings;
    }
    server.follow([](const Request& request, Reply& reply) {
        if (request.number == 1) reply = {403};
    });
    expect_whole_copy(url, "GDAL_HTTP_RETRY_CODES=403,404");
}

TEST_P(Network, RetryAfterIsObeyed) {
    const ScriptedServer::Headers by_date{{"date", "Sun, 06 Nov 1994 08:49:37 GMT"},
                                          {"retry-after", "Sun, 06 Nov 1994 08:49:38 GMT"}};
    for (const auto& headers : {ScriptedServer::Headers{{"retry-after", "1"}}, by_date}) {
        server.follow([&](const Request& request, Reply& reply) {
            if (request.number == 0) reply = {429, headers};
        });
        open_archive(url);
        const std::vector<Request> requests = server.take_traffic().requests;
        EXPECT_GE(requests.at(1).time - requests[0].time, 1);
    }
    server.follow([](const Request&, Reply& reply) { reply = {503, {{"retry-after", "86400"}}}; });
    EXPECT_THAT(error_on_opening(url), HasSubstr("a wait of 86400 seconds"));
}

TEST_P(Network, AServerMayRefuseHead) {
    for (const int status : {403, 501}) {
        server.follow([status](const Request& request, Reply& reply) {
            if (request.method == "HEAD") reply = {status};
        });
        for (const std::string& source : {url, "/vsicurl/" + url}) {
            expect_whole_copy(source);
            EXPECT_THAT(run("ogrinfo -so -al -oo EXACT_COUNT=YES " + source).output,
                        HasSubstr("Feature Count: 1024"));
        }
    }
}

TEST_P(Network, AServerMaySendLessThanWasAskedFor) {
    server.follow([](const Request& request, Reply& reply) {
        constexpr std::size_t most = 100'000;
        if (reply.body.size() <= most) return;
        const std::size_t first = std::stoul(request.headers.at("range").substr(6));
        std::string& range = reply.headers["content-range"];
        range =
            fmt::format("bytes {}-{}{}", first, first + most - 1, range.substr(range.find('/')));
        reply.body.resize(most);
    });
    expect_whole_copy(url);
}

TEST_P(Network, BytesFromAnotherPlaceAreNeverTaken) {
    server.follow([](const Request& request, Reply& reply) {
        std::string& range = reply.headers["content-range"];
        if (request.number == 0) return;
        range = fmt::format("bytes 0-{}{}", reply.body.size() - 1, range.substr(range.find('/')));
    });
    const Exit exit = run("GDAL_HTTP_MAX_RETRY=1 tilewright copy " + url + " out.pmtiles");
    EXPECT_EQ(exit.code, 1);
    EXPECT_THAT(exit.output, HasSubstr("bytes arrived as \"bytes 0-"));

    // Nor is a page that happens to have the length that was asked for.
    server.take_traffic();
    server.follow([](const Request& request, Reply& reply) {
        if (request.number % 3 == 2) reply = {200, {}, std::string(reply.body.size(), ' ')};
    });
    expect_whole_copy(url, "GDAL_HTTP_RETRY_DELAY=0.001 GDAL_HTTP_MAX_RETRY=40");
}

TEST_P(Network, ARedirectIsFollowedOnceAndAgainWhenItExpires) {
    const auto is_redirected = [](const Request& one) { return one.path.starts_with("/latest/"); };
    for (const std::string& base : {server.url(""), std::string("/"), std::string("../")}) {
        for (const int expiry : {INT_MAX, 2}) {
            server.follow([&](const Request& request, Reply& reply) {
                const std::string valid = request.number < expiry ? "old/" : "new/";
                if (!request.path.starts_with("/" + valid)) reply = {403};
                if (is_redirected(request)) {
                    reply = {302, {{"location", base + valid + named("a")}}};
                }
            });
            expect_whole_copy(server.url("latest/" + named("a")));
            EXPECT_EQ(count_of(server.take_traffic(), is_redirected), expiry == 2 ? 2 : 1) << base;
        }
    }
}

TEST_P(Network, ARedirectsOwnHeadersAreNotTheFiles) {
    server.follow([&](const Request& request, Reply& reply) {
        const auto to = [&](const std::string& place) {
            return Reply{302,
                         {{"location", place + named("a")},
                          {"etag", "\"page\""},
                          {"content-encoding", "gzip"}},
                         std::string(as_text(compressed(as_bytes("Moved"), Compression::Gzip)))};
        };
        if (request.path == "/" + named("a")) reply = to("/one/");
        if (request.path == "/one/" + named("a")) reply = to("two/");
    });
    expect_whole_copy(url);
    EXPECT_EQ(count_of(server.take_traffic(),
                       [](const Request& one) { return !one.path.starts_with("/one/two/"); }),
              2);
    expect_whole_copy("/vsicurl/" + url);
}

TEST_P(Network, AMirrorThatFailsIsLeftForWhereTheUrlNowLeads) {
    for (const Reply& failure : {Reply{503}, Reply{200, {}, "<html>Log in</html>"}}) {
        server.follow([&](const Request& request, Reply& reply) {
            const std::string mirror = request.number < 3 ? "/one/" : "/two/";
            if (!request.path.starts_with(mirror)) reply = failure;
            if (request.path == "/" + named("a")) {
                reply = {302, {{"location", mirror + named("a")}}};
            }
        });
        expect_whole_copy(url);
        server.take_traffic();
    }
}

TEST_P(Network, AServerMayDropTheRangeHeaderOrDateEachResponseAnew) {
    server.follow([](const Request& request, Reply& reply) {
        const std::string now =
            fmt::format("Sun, 06 Nov 1994 08:{:02}:00 GMT", request.number % 60);
        reply.headers = {{"date", now}, {"last-modified", now}};
    });
    expect_whole_copy(url);
}

TEST_P(Network, VerifyDoesNotTakeAFailureForDamage) {
    server.follow([](const Request& request, Reply& reply) {
        if (request.number > 3) reply = {503};
    });
    EXPECT_THAT(run("GDAL_HTTP_MAX_RETRY=0 tilewright verify " + url).output,
                AllOf(HasSubstr("status 503"), Not(HasSubstr("NOT valid"))));
}

TEST_P(Network, CredentialsGoWithEveryRequestButNotStraightToAnotherServer) {
    server.follow([](const Request& request, Reply& reply) {
        if (!request.has("x-key") || request.headers.at("x-key") != "a, b") reply = {401};
    });
    const std::string source = "/vsicurl/" + url;
    VSISetPathSpecificOption(source.c_str(), "GDAL_HTTP_HEADERS", "\"X-Key: a, b\"");
    EXPECT_TRUE(tiles_of(url) == tiles);
    VSIClearPathSpecificOptions(source.c_str());
    EXPECT_THAT(error_on_opening(url), HasSubstr("401"));

    ScriptedServer other(path(""));
    server.take_traffic();
    server.follow([&](const Request& /*request*/, Reply& reply) {
        reply = {307, {{"location", other.url(named("a"))}}};
    });
    expect_whole_copy(url, "GDAL_HTTP_USERPWD=name:secret");
    EXPECT_EQ(server.take_traffic().requests.size(), other.take_traffic().requests.size());
}

TEST_P(Network, AServerThatGivesOnlyWholeFilesIsNamed) {
    const Bytes plain = contents_of(path(named("a")));
    const Reply gzipped{200,
                        {{"content-encoding", "gzip"}},
                        std::string(as_text(compressed(plain, Compression::Gzip)))};
    for (const auto& [whole, words] : {std::pair(gzipped, "Content-Encoding: gzip"),
                                       {{200, {}, std::string(as_text(plain))}, "ignores Range"}}) {
        server.follow([fixed = whole](const Request& /*request*/, Reply& reply) { reply = fixed; });
        for (const std::string& command :
             {"tilewright copy " + url + " out.pmtiles", "ogrinfo -so -al /vsicurl/" + url}) {
            const Exit exit = run(command);
            EXPECT_EQ(exit.code, 1) << command;
            EXPECT_THAT(exit.output, HasSubstr(words)) << command;
        }
        // GDAL can download a bare URL.
        EXPECT_THAT(run("ogrinfo -so -al -oo EXACT_COUNT=YES " + url).output,
                    AllOf(HasSubstr(words), HasSubstr("Feature Count: 1024")));
    }
}

TEST_P(Network, AFileThatChangesDuringACopyEndsIt) {
    server.follow([](const Request& request, Reply& reply) {
        if (request.number > 2) reply.headers["etag"] = "\"new\"";
    });
    EXPECT_THAT(run("tilewright copy " + url + " out.pmtiles").output,
                HasSubstr("replaced on the server"));
    EXPECT_THAT(files(), ElementsAre(named("a")));
    server.take_traffic();
    expect_whole_copy(url, "TILEWRIGHT_CHECK_REMOTE=NO");
}

TEST_P(Network, ACopyAndAFullReadTakeFewRequestsWithSeveralInFlight) {
    server.follow({}, 30);
    expect_whole_copy(url);
    const ScriptedServer::Traffic copying = server.take_traffic();
    EXPECT_EQ(describe(read_features(url)), describe(read_features(path(named("a")))));
    for (const ScriptedServer::Traffic& traffic : {copying, server.take_traffic()}) {
        EXPECT_LE(traffic.requests.size(), 40);
        EXPECT_GE(traffic.most_at_once, 3);
        EXPECT_LT(traffic.bytes, 1.1 * static_cast<double>(contents_of(path(named("a"))).size()));
    }
}

using RemoteRows = Workspace;

/// The tiles of a cursor, in its order.
std::vector<std::pair<TileIndex, Bytes>> runs_of(TileCursor& cursor) {
    std::vector<std::pair<TileIndex, Bytes>> tiles;
    while (const auto run = cursor.next()) {
        for (TileIndex at = run->span.first; at < run->span.end(); ++at) {
            tiles.emplace_back(at, to_bytes(run->data));
        }
    }
    return tiles;
}

TEST_F(RemoteRows, AnyPartOfAnySchemaReadsAsItDoesFromDisk) {
    const std::string place = "zoom_level integer, tile_column integer, tile_row integer";
    const std::string key = "(zoom_level, tile_column, tile_row)";
    // Rows in no order, of many sizes, with gaps, empty ones and some that are off the map.
    const std::string rows =
        "WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n LIMIT 3000) "
        "SELECT DISTINCT 5 + i % 2 * 2 AS z, i * 7919 % 131 - 1 AS x, i * 104729 % 67 AS y, "
        "CAST(substr(i || hex(zeroblob(20000)), 1, i * i % 11 * (i % 7) * (i % 5) * 90) AS blob) "
        "AS data, i FROM n";
    const std::array<std::string, 4> schemas{
        "CREATE TABLE tiles ({0}, tile_data); CREATE INDEX i ON tiles {1};"
        "INSERT INTO tiles SELECT z, x, y, data FROM ({2})",
        "CREATE TABLE tiles ({0}, tile_data, PRIMARY KEY {1}) WITHOUT ROWID;"
        "REPLACE INTO tiles SELECT z, x, y, data FROM ({2})",
        "CREATE TABLE tiles ({0}, tile_data); INSERT INTO tiles SELECT z, x, y, data FROM ({2})",
        "CREATE TABLE map ({0}, tile_id text, PRIMARY KEY {1});"
        "CREATE TABLE images (tile_id text PRIMARY KEY, tile_data);"
        "REPLACE INTO map SELECT z, x, y, i % 1500 FROM ({2});"
        "INSERT INTO images SELECT i, data FROM ({2}) WHERE i < 1400;"
        "CREATE VIEW tiles AS SELECT zoom_level, tile_column, tile_row, tile_data FROM map "
        "JOIN images ON map.tile_id = images.tile_id"};
    ScriptedServer server(path(""));
    std::mt19937 random(17);
    for (std::size_t i = 0; i < schemas.size(); ++i) {
        const std::string name = fmt::format("{}.mbtiles", i);
        sql(path(name), fmt::format("PRAGMA page_size = {}; ", 1024 << i) +
                            fmt::format(fmt::runtime(schemas[i]), place, key, rows));
        const auto local = open_archive(path(name));
        ASSERT_GT(runs_of(*local->scan_all()).size(), 500);
        EXPECT_TRUE(runs_of(*open_archive(server.url(name))->scan_all()) ==
                    runs_of(*local->scan_all()));
        EXPECT_EQ(open_archive(server.url(name))->list(7), local->list(7));
        for (int trial = 0; trial < 6; ++trial) {
            const auto any = [&] { return static_cast<std::uint32_t>(random() % 64); };
            TileRange range{7, any(), 64 + any() / 2, 0, 0};
            range.max_x = range.min_x + any();
            range.max_y = range.min_y + any() / 2;
            EXPECT_TRUE(runs_of(*open_archive(server.url(name))->scan(range)) ==
                        runs_of(*local->scan(range)))
                << name << " " << trial;
        }
    }
}

TEST_F(RemoteRows, TilesThatOutgrowTheCacheOrTheirBatchAreRead) {
    Tiles tiles = padded_tiles(4, 10);
    tiles[{4, 9, 9}].resize(70'000'000);
    tiles[{4, 9, 10}].resize(9'000'000);
    write_vector_archive(path("a.mbtiles"), tiles, Compression::None);
    const ScriptedServer server(path(""));
    EXPECT_TRUE(tiles_of(server.url("a.mbtiles")) == tiles);
}

}  // namespace
}  // namespace tilewright::test
