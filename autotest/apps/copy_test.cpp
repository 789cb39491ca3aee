// tilewright copy, and the GDAL commands that copy without re-tiling.
#include <filesystem>

#include "autotest/support/pixels.h"
#include "autotest/support/shapes.h"
#include "frmts/archive/archive.h"
#include "frmts/archive/survey.h"
#include "frmts/port/json.h"
#include "frmts/tileset/tile_content.h"

namespace tilewright::test {
namespace {

using Copy = Workspace;

void expect_equivalent(const std::string& copied, const std::string& original) {
    EXPECT_TRUE(tiles_of(copied) == tiles_of(original));
    const Metadata found = metadata_of(copied);
    const Metadata expected = survey(*open_archive(original)).metadata;
    EXPECT_EQ(std::pair(found.format, found.zooms), std::pair(expected.format, expected.zooms));
    EXPECT_NEAR(found.bounds->west, expected.bounds->west, 2e-7);
    EXPECT_NEAR(found.bounds->north, expected.bounds->north, 2e-7);
    for (const auto& [name, value] : expected.text) {
        // The scheme is the container's, and a name is required.
        if (name == "scheme" || (name == "name" && value.empty())) continue;
        // A PMTiles archive has a semantic version.
        const bool is_filled_out = name == "version" && value == "2";
        EXPECT_EQ(found.text.get(name), is_filled_out ? "2.0.0" : value) << name;
    }
    for (const auto& [name, value] : expected.structured) {
        EXPECT_EQ(found.structured.get(name), value) << name;
    }
}

TEST_F(Copy, EveryPublicFileSurvivesARoundTrip) {
    REQUIRE_SHARED_DATA();
    int copied = 0;
    for (const std::string container : {"mbtiles", "pmtiles"}) {
        for (const auto& entry : std::filesystem::directory_iterator(shared_file(container))) {
            SCOPED_TRACE(entry.path());
            if (entry.path().stem().string().starts_with("invalid") ||
                zooms_of(entry.path()).empty()) {
                continue;
            }
            const std::string there = copy("--overwrite " + entry.path().string(),
                                           container == "mbtiles" ? "a.pmtiles" : "a.mbtiles");
            expect_equivalent(copy("--overwrite " + there, "b." + container), entry.path());
            ++copied;
        }
    }
    EXPECT_EQ(copied, 10);
}

TEST_F(Copy, TippecanoesSchemaSurvivesARoundTripAndTakesUpdates) {
    const std::string archive = ogr2ogr(features("in", random_features(60, 200)), "in.mbtiles",
                                        "-dsco SCHEMA=DEDUPLICATED");
    sql(archive,
        "DROP VIEW tiles; DROP INDEX images_id; ALTER TABLE images RENAME TO old;"
        "CREATE TABLE images AS SELECT DISTINCT zoom_level, tile_data, tile_id FROM map JOIN old "
        "USING (tile_id); DROP TABLE old;"
        "CREATE UNIQUE INDEX images_id ON images (zoom_level, tile_id); CREATE VIEW tiles AS "
        "SELECT map.zoom_level AS zoom_level, "
        "tile_column, tile_row, tile_data FROM map JOIN images ON images.tile_id = map.tile_id AND "
        "images.zoom_level = map.zoom_level");
    const std::string there = copy(archive, "a.pmtiles");
    EXPECT_TRUE(
        parse_json(as_text(contents_of("/vsipmtiles/" + there + "/metadata.json")))["vector_layers"]
            .is_array());
    expect_equivalent(copy(there, "b.mbtiles"), archive);
    const std::string more = features("more", {{box_wkt(-40, 10, 40, 60)}});
    EXPECT_TRUE(tiles_of(ogr2ogr(more, "in.mbtiles", "-update")) ==
                tiles_of(ogr2ogr(more, "b.mbtiles", "-update")));
}

TEST_F(Copy, TilesOfAnyTypeKeepTheirBytes) {
    Metadata metadata;
    metadata.format = TileFormat::Mlt;
    metadata.compression = Compression::None;
    write_archive(path("a.pmtiles"), {{{0, 0, 0}, {0x1A, 1, 2}}, {{1, 1, 1}, {9, 9}}}, metadata);
    // They cannot be decoded, so the copies are not verified.
    const Exit exit =
        run("tilewright copy a.pmtiles b.mbtiles && tilewright copy b.mbtiles c.pmtiles");
    EXPECT_EQ(exit.code, 0);
    EXPECT_THAT(exit.output, HasSubstr("the layers could not be listed"));
    expect_equivalent(path("c.pmtiles"), path("a.pmtiles"));
}

TEST_F(Copy, GdalCopiesTilesUnlessAnOptionAsksForNewOnes) {
    const std::string image =
        translate(raster("in.tif"), "in.mbtiles", "-co TILE_FORMAT=WEBP -co ATTRIBUTION=Us");
    EXPECT_TRUE(tiles_of(translate(image, "same.pmtiles", "-co NAME=Other")) == tiles_of(image));
    EXPECT_THAT(zooms_of(translate(image, "low.pmtiles", "-co MAXZOOM=11")), ElementsAre(11));
    const std::string png = translate(image, "new.pmtiles", "-co TILE_FORMAT=PNG");
    EXPECT_EQ(metadata_of(png).format, TileFormat::Png);
    EXPECT_EQ(metadata_of(png).text.get("attribution"), "Us");
    EXPECT_GT(compare(read_rgba(png), read_rgba(image)).psnr, 99);

    const std::string shapes = ogr2ogr(features("in", random_features(61, 60)), "shapes.mbtiles");
    GDALClose(GetGDALDriverManager()->GetDriverByName("PMTiles")->CreateCopy(
        path("api.pmtiles").c_str(), open(shapes).get(), FALSE, nullptr, nullptr, nullptr));
    EXPECT_TRUE(tiles_of(path("api.pmtiles")) == tiles_of(shapes));
    if (GDAL_VERSION_NUM < GDAL_COMPUTE_VERSION(3, 8, 0)) return;
    ASSERT_EQ(run("ogr2ogr command.pmtiles shapes.mbtiles && ogr2ogr -where 'n < 9' few.pmtiles "
                  "shapes.mbtiles")
                  .code,
              0);
    EXPECT_TRUE(tiles_of(path("command.pmtiles")) == tiles_of(shapes));
    EXPECT_THAT(read_features(path("few.pmtiles")).size(), AllOf(testing::Ge(6), testing::Lt(30)));
}

TEST_F(Copy, MixedCompressionBecomesOneAndMissingLayersAreFound) {
    const Bytes tile = point_tile("points");
    write_vector_archive(path("a.mbtiles"),
                         {{{1, 0, 1}, compressed(tile, Compression::Zlib)},
                          {{1, 0, 0}, tile},
                          {{1, 1, 1}, compressed(tile, Compression::Zstd)}},
                         Compression::Gzip);
    sql(path("a.mbtiles"),
        R"(REPLACE INTO metadata VALUES ('json', '{"vector_layers":[{"id":"wrong","fields":{}}]}'))");
    EXPECT_THAT(metadata_of(copy("a.mbtiles", "wrong.pmtiles")).structured.get("vector_layers"),
                HasSubstr("points"));
    sql(path("a.mbtiles"), "DELETE FROM metadata");
    for (const auto& [name, bytes] : tiles_of(copy("a.mbtiles", "b.pmtiles"))) {
        EXPECT_EQ(decompress(bytes, Compression::Gzip, 999), tile);
    }
    EXPECT_THAT(metadata_of(path("b.pmtiles")).structured.get("vector_layers"),
                HasSubstr(R"("fields":{"v":"Number"})"));
    for (const auto& [name, bytes] :
         tiles_of(copy("--co TILE_COMPRESSION=NONE b.pmtiles", "c.pmtiles"))) {
        EXPECT_EQ(bytes, tile);
    }
    for (const char* name : {"b.pmtiles", "c.pmtiles"}) EXPECT_EQ(tiles_of(path(name)).size(), 3);
}

TEST_F(Copy, WhatPMTilesCannotHoldIsNeverLostInSilence) {
    const std::string source = raster("in.tif", {{700, 700}});
    translate(source, "mixed.mbtiles", "-co TILE_FORMAT=PNG_JPEG");
    EXPECT_THAT(run("tilewright copy mixed.mbtiles out.pmtiles").output, HasSubstr("one format"));
    EXPECT_FALSE(files().contains("out.pmtiles"));

    const std::string grids =
        translate(source, "grids.mbtiles",
                  "-co UTFGRID=" + features("zone", {{box_wkt(9, 45, 9.1, 45.1), R"("n":1)"}}));
    copy(grids, "out.pmtiles");
    EXPECT_THAT(warnings, HasSubstr("UTFGrid"));
    const std::string query =
        "SELECT zoom_level, tile_column, tile_row, hex(grid), key_json FROM grids NATURAL JOIN "
        "grid_data ORDER BY 1, 2, 3";
    EXPECT_EQ(sql(copy(grids, "out.mbtiles"), query), sql(grids, query));
}

TEST_F(Copy, TheDraftSpecificationAndDeduplicationAreWrittenOnRequest) {
    const std::string flat = ogr2ogr(features("in", {{box_wkt(-90, -60, 90, 60)}}), "flat.mbtiles");
    const std::string archive =
        copy("--co SPEC_VERSION=2.0 --co SCHEMA=DEDUPLICATED flat.mbtiles", "out.mbtiles");
    EXPECT_EQ(
        sql(archive,
            "SELECT value FROM metadata WHERE name IN ('compression', 'format') ORDER BY name"),
        "gzip\napplication/vnd.mapbox-vector-tile");
    EXPECT_EQ(sql(archive, "SELECT count(*) FROM images"),
              sql(flat, "SELECT count(DISTINCT tile_data) FROM tiles"));
    EXPECT_EQ(describe(read_features(archive)), describe(read_features(flat)));
}

using Merge = EachContainer;
FOR_EACH_CONTAINER(Merge);

TEST_P(Merge, AnExtractHasTheTilesThatReachItsArea) {
    const std::string world =
        ogr2ogr(features("in", {{box_wkt(-180, -85, 180, 85)}}), named("world"), "-dsco MAXZOOM=4");
    const auto names = [&](const std::string& arguments) {
        return names_of(tiles_of(copy("--overwrite " + arguments + " " + world, named("part"))));
    };
    EXPECT_THAT(names("--bbox 0,0,45,40 --minzoom 2 --maxzoom 3"),
                ElementsAre(TileId{2, 2, 1}, TileId{3, 4, 3}));
    EXPECT_EQ(metadata_of(path(named("part"))).zooms, (ZoomRange{2, 3}));
    EXPECT_NEAR(metadata_of(path(named("part"))).bounds->east, 45, 1e-6);
    EXPECT_THAT(names("--bbox=170,1,-170,2 --minzoom 4"),
                ElementsAre(TileId{4, 0, 7}, TileId{4, 15, 7}));
    const std::string triangle =
        features("region", {{"POLYGON((1e4 1e4,4.9e6 1e4,1e4 4.9e6,1e4 1e4))"}}, "EPSG:3857");
    EXPECT_THAT(names("--minzoom 4 --region " + triangle),
                ElementsAre(TileId{4, 8, 6}, TileId{4, 8, 7}, TileId{4, 9, 7}));
}

TEST_P(Merge, VectorLayersAreJoinedAndOtherTilesCopied) {
    const std::string a =
        ogr2ogr(features("a", {{"POINT(1 1)", R"("n":1)"}, {"POINT(100 50)", R"("n":2)"}}),
                named("a"), "-nln shared -dsco ATTRIBUTION=A");
    ogr2ogr(features("b", {{"POINT(2 2)", R"("s":"x")"}}), "b.pmtiles",
            "-nln shared -dsco EXTENT=512 -dsco ATTRIBUTION=B");
    ogr2ogr(features("own", {{"POINT(3 3)"}}), "c.mbtiles", "-dsco TILE_COMPRESSION=ZSTD");
    const std::string merged = copy(a + " b.pmtiles c.mbtiles", named("out"));
    std::vector<std::string> expected = describe(read_features(a));
    expected.push_back(describe(read_features(path("b.pmtiles"))).at(0));
    EXPECT_EQ(describe(read_features(merged, "", "shared")), expected);
    EXPECT_EQ(read_features(merged, "", "own").size(), 1);
    EXPECT_TRUE(tiles_of(merged).at({5, 24, 10}) == tiles_of(a).at({5, 24, 10}));
    EXPECT_EQ(metadata_of(merged).text.get("attribution"), "A; B");
}

TEST_P(Merge, TheLaterImageLiesOnTop) {
    Metadata metadata;
    metadata.format = TileFormat::Png;
    metadata.compression = Compression::None;
    const Bytes blue = png_of(rgba(0, 0, 200));
    write_archive(path(named("under")),
                  {{{1, 0, 0}, png_of(rgba(200, 0, 0))}, {{1, 0, 1}, png_of(rgba(200, 0, 0))}},
                  metadata);
    write_archive(path(named("over")),
                  {{{1, 0, 0}, png_of(rgba(0, 100, 0, 51))}, {{1, 0, 1}, blue}, {{1, 1, 1}, blue}},
                  metadata);
    const Tiles merged = tiles_of(copy(named("under") + " " + named("over"), named("out")));
    EXPECT_EQ(decode_with_gdal(merged.at({1, 0, 0})).pixels[0], rgba(160, 20, 0));
    EXPECT_TRUE(merged.at({1, 0, 1}) == blue && merged.at({1, 1, 1}) == blue);
}

TEST_P(Merge, TheBackgroundOfAJpegHidesNothing) {
    RasterSpec spec{{100, 100}};
    spec.value = [](int /*band*/, int /*x*/, int /*y*/) { return 200; };
    translate(raster("a.tif", spec), named("a"), "-co TILE_FORMAT=JPEG");
    spec.transform[0] += 1500;
    translate(raster("b.tif", spec), named("b"), "-co TILE_FORMAT=JPEG");
    EXPECT_NEAR(
        channel_of(pixel_at(*open(copy(named("a") + " " + named("b"), named("out"))), 9.008, 45.14),
                   0),
        200, 5);
}

TEST_F(Copy, TheCommandProtectsFilesAndHasThreeExitCodes) {
    ogr2ogr(features("in", {{"POINT(1 1)"}}), "in.mbtiles");
    translate(raster("in.tif"), "image.mbtiles");
    text_file("taken.pmtiles", "mine");
    const std::vector<std::tuple<std::string, int, std::string>> cases{
        {"--help", 0, "Usage"},
        {"--version", 0, TILEWRIGHT_VERSION},
        {"", 2, "command"},
        {"copy in.mbtiles", 2, "output"},
        {"copy in.mbtiles out.zip", 2, ".pmtiles"},
        {"copy --bbox 1,2 in.mbtiles a.pmtiles", 2, "--bbox"},
        {"copy --fast in.mbtiles a.pmtiles", 2, "--fast"},
        {"copy --co TILE_FORMAT=JPEG image.mbtiles a.pmtiles", 2, "TILE_FORMAT"},
        {"copy in.mbtiles taken.pmtiles", 1, "--overwrite"},
        {"copy --overwrite in.mbtiles ./in.mbtiles", 1, "both an input and the output"},
        {"copy absent.mbtiles a.pmtiles", 1, "absent.mbtiles"},
        {"copy --overwrite --minzoom 9 in.mbtiles taken.pmtiles", 1, "no tile"},
        {"copy in.mbtiles image.mbtiles a.pmtiles", 1, "cannot be in one archive"}};
    const std::set<std::string> names = files();
    for (const auto& [arguments, code, words] : cases) {
        const Exit exit = run("tilewright " + arguments);
        EXPECT_EQ(exit.code, code) << arguments;
        EXPECT_THAT(exit.output, HasSubstr(words));
    }
    EXPECT_EQ(files(), names);
    EXPECT_EQ(as_text(contents_of(path("taken.pmtiles"))), "mine");
}

}  // namespace
}  // namespace tilewright::test
