// Archives over HTTP, with requests counted in the log of nginx on the loopback interface.
#include <filesystem>

#include "autotest/support/pixels.h"
#include "autotest/support/shapes.h"
#include "autotest/support/web_server.h"
#include "frmts/archive/archive.h"

namespace tilewright::test {
namespace {

class Remote : public Workspace {
  protected:
    /// Zoom 8 in full, with leaves, and with tiles that all differ.
    std::string large_vector() const {
        Tiles tiles;
        TileRange::whole(8).for_each([&](TileId tile) {
            Bytes& bytes = tiles[tile] = point_tile("points", tile.x * 256.0 + tile.y);
            bytes.resize(bytes.size() + 100 + (tile.x * 7 + tile.y * 13) % 200);
        });
        write_vector_archive(path("large.pmtiles"), tiles, Compression::None);
        return server.url("/files/large.pmtiles");
    }

    WebServer server{path("")};
};

TEST_F(Remote, PMTilesOpensInTwoRequestsAndReadsATileInTwoMore) {
    const GDALDatasetUniquePtr dataset = open(large_vector());
    OGRLayer& layer = *dataset->GetLayer(0);
    OGREnvelope extent;
    EXPECT_EQ(layer.GetExtent(&extent), OGRERR_NONE);
    EXPECT_EQ(layer.GetFeatureCount(), -1);
    EXPECT_LE(server.take_traffic().gets, 2);
    EXPECT_EQ(OGRFeatureUniquePtr(layer.GetFeature(200 * 256 + 100))->GetFieldAsDouble("v"),
              100 * 256 + 200);
    EXPECT_LE(server.take_traffic().gets, 2);

    // 24 by 24 tiles.
    layer.SetSpatialFilterRect(1e4, 1e4, 3.75e6, 3.75e6);
    EXPECT_EQ(read_features(layer).size(), 24 * 24);
    const WebServer::Traffic traffic = server.take_traffic();
    EXPECT_LE(traffic.gets, 16);
    EXPECT_EQ(traffic.heads, 0);
    EXPECT_EQ(
        open(server.url("/files/large.pmtiles"), "EXACT_COUNT=YES")->GetLayer(0)->GetFeatureCount(),
        65536);
}

TEST_F(Remote, ARasterOpensInTwoRequestsAndAWindowComesInMergedRanges) {
    const std::string archive = translate(raster("in.tif", {{1500, 1500}}), "out.pmtiles");
    const GDALDatasetUniquePtr dataset = open(server.url("/files/out.pmtiles"));
    EXPECT_LE(server.take_traffic().gets, 2);
    EXPECT_TRUE(read_rgba(*dataset) == read_rgba(archive));
    EXPECT_LE(server.take_traffic().gets, 8) << "for over 50 tiles, in pieces of half a megabyte";
}

TEST_F(Remote, OpeningAnMbtilesFileOf500MegabytesReadsUnderOne) {
    const std::string archive = translate(raster("in.tif"), "big.mbtiles");
    sql(archive,
        "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; DELETE FROM metadata WHERE name = "
        "'tileSize';"
        "REPLACE INTO metadata VALUES ('bounds', '0,0,17,17');"
        "WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n LIMIT 10000) INSERT INTO "
        "tiles SELECT 12, 2048 + i / 100, 2048 + i % 100, "
        "CAST(" +
            blob(png_of(opaque)) + " || zeroblob(50000) AS blob) FROM n");
    EXPECT_GT(open_archive(archive)->file_size(), 500'000'000);
    EXPECT_EQ(pixel_at(*open(server.url("/files/big.mbtiles")), 1, 1), opaque);
    EXPECT_LT(server.take_traffic().bytes, 1'000'000);
}

TEST_F(Remote, AnExtractDownloadsLittleMoreThanItNeeds) {
    const std::string url = large_vector();
    const std::string region = features("region", {{"POLYGON((-100 -50,60 -40,0 70,-100 -50))"}});
    for (const std::string& area : {std::string("--bbox=-60,-30,50,60"), "--region " + region}) {
        double needed = 0;
        for (const auto& [tile, bytes] :
             tiles_of(copy(fmt::format("--overwrite {} {}", area, url), "part.pmtiles"))) {
            needed += static_cast<double>(bytes.size());
        }
        const WebServer::Traffic traffic = server.take_traffic();
        EXPECT_LE(traffic.bytes, 1.2 * needed) << area;
        EXPECT_GE(traffic.bytes, needed) << area;
        EXPECT_LE(traffic.gets, 60) << area;
    }
}

TEST_F(Remote, AServerThatIgnoresRangesOrFailsGivesAnError) {
    const std::string source = raster("in.tif", {{900, 700}});
    for (const std::string name : {"out.mbtiles", "out.pmtiles"}) {
        translate(source, name);
        ASSERT_EQ(run("gdal_translate " + server.url("/files/" + name) + " copy.tif").code, 0);
        for (const char* prefix : {"/whole/", "/broken/"}) {
            const Exit exit = run("GDAL_HTTP_RETRY_DELAY=0.01 gdal_translate " +
                                  server.url(prefix + name) + " copy.tif");
            EXPECT_EQ(exit.code, 1) << prefix << name;
            EXPECT_THAT(exit.output, HasSubstr("ERROR"));
        }
    }
}

TEST_F(Remote, AnArchiveThatIsReplacedGivesAnErrorAndThenTheNewVersion) {
    RasterSpec spec{{1000, 1000}};
    const std::string first = raster("first.tif", spec);
    spec.value = [](int band, int x, int y) { return (band * x + y * y) % 251; };
    const std::string second = raster("second.tif", spec);
    for (const std::string name : {"out.mbtiles", "out.pmtiles"}) {
        for (const char* prefix : {"/files/", "/dated/", "/careless/", "/picky/"}) {
            SCOPED_TRACE(prefix + name);
            // The two versions have the same size, and the second has the earlier date.
            Bytes old = contents_of(translate(first, name));
            const Image old_pixels = read_rgba(path(name));
            Bytes next = contents_of(translate(second, name));
            const Image expected = read_rgba(path(name));
            old.resize(std::max(old.size(), next.size()));
            next.resize(old.size());
            write_file(path(name), old);

            const std::string url = server.url(prefix + name);
            ASSERT_TRUE(read_rgba(url) == old_pixels);
            VSICurlClearCache();
            const GDALDatasetUniquePtr dataset = open(url);
            const GDALDatasetUniquePtr idle = open(url);
            write_file(path(name), next);
            namespace fs = std::filesystem;
            fs::last_write_time(path(name),
                                fs::last_write_time(path(name)) - std::chrono::hours(1));
            const Messages messages;
            EXPECT_ANY_THROW(read_rgba(*dataset));
            EXPECT_THAT(messages.errors, HasSubstr("was replaced on the server"));
            EXPECT_TRUE(read_rgba(url) == expected);
            // GDAL's cache now has blocks of the new version.
            EXPECT_ANY_THROW(read_rgba(*idle));
        }
    }
}

TEST_F(Remote, VsipmtilesKeepsItsDirectoriesUntilTheArchiveIsReplaced) {
    const std::string folder = "/vsipmtiles/" + large_vector();
    const Tiles tiles = tiles_of(path("large.pmtiles"));
    EXPECT_EQ(contents_of(folder + "/8/1/1.mvt"), tiles.at({8, 1, 1}));
    server.take_traffic();
    EXPECT_EQ(contents_of(folder + "/8/1/2.mvt"), tiles.at({8, 1, 2}));
    EXPECT_LT(server.take_traffic().bytes, 1000);
    write_vector_archive(path("large.pmtiles"), {{{8, 1, 2}, point_tile("new")}},
                         Compression::None);
    EXPECT_EQ(contents_of(folder + "/8/1/2.mvt"), point_tile("new"));
}

TEST_F(Remote, AnArchiveIsStagedAndThenUploadedToS3) {
    // Dummy keys, and both addresses at the mock, so that no request leaves this machine.
    const std::string settings = fmt::format(
        "AWS_ACCESS_KEY_ID=dummy AWS_SECRET_ACCESS_KEY=dummy AWS_S3_ENDPOINT={0} "
        "CPL_AWS_EC2_API_ROOT_URL=http://{0} "
        "AWS_VIRTUAL_HOSTING=FALSE AWS_HTTPS=NO CPL_TMPDIR=. "
        "GDAL_DISABLE_READDIR_ON_OPEN=EMPTY_DIR ",
        server.address());
    const std::string source = raster("in.tif");
    const Tiles expected = tiles_of(translate(source, "local.pmtiles"));
    for (const std::string name : {"up.mbtiles", "up.pmtiles"}) {
        const Exit exit =
            run(fmt::format("{}gdal_translate in.tif /vsis3/bucket/{}", settings, name));
        ASSERT_EQ(exit.code, 0) << exit.output;
        EXPECT_TRUE(tiles_of(path(name)) == expected);
    }
    EXPECT_THAT(files(),
                ElementsAre("in.tif", "local.pmtiles", "nginx", "up.mbtiles", "up.pmtiles"));
}

}  // namespace
}  // namespace tilewright::test
