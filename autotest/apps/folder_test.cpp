// tilewright copy, to and from folders of z/x/y files.
#include <filesystem>

#include "autotest/support/contents.h"
#include "autotest/support/pixels.h"
#include "autotest/support/shapes.h"
#include "frmts/port/json.h"

namespace tilewright::test {
namespace {

class Folder : public Workspace {
  protected:
    /// Red in the north and blue in the south, over several tiles of zoom 11.
    std::string two_colours() const {
        RasterSpec spec{{900, 1500}};
        spec.value = [](int band, int /*x*/, int y) {
            return band == 2 ? 0 : band == 1 ? 255 - y / 6 : y / 6;
        };
        return raster("in.tif", spec);
    }

    static void expect_right_side_up(const std::string& archive) {
        const GDALDatasetUniquePtr dataset = open(archive);
        for (const int y : {150, 750, 1350}) {
            const auto [longitude, latitude] =
                transform_point("EPSG:32632", "EPSG:4326", 513000, 5000000 - 30 * y);
            const Pixel found = pixel_at(*dataset, longitude, latitude);
            EXPECT_TRUE(alpha_of(found) == 255 && is_within(3, found, rgba(255 - y / 6, 0, y / 6)))
                << y << " " << std::hex << found;
        }
    }

    /// It writes the folder "t". Python needs neither the plugin nor the sanitizers' runtime.
    Exit gdal2tiles(const std::string& flags, const std::string& image, bool is_first) const {
        if (is_first) std::filesystem::remove_all(path("t"));
        return run(fmt::format("env -u LD_PRELOAD -u GDAL_DRIVER_PATH gdal2tiles.py -q {} {} t",
                               flags, image));
    }

    /// The message of a copy that must fail, and leave no output.
    std::string refusal(const std::string& arguments) const {
        const Exit exit = run("tilewright copy " + arguments + " no.pmtiles");
        EXPECT_EQ(exit.code, 1) << arguments;
        EXPECT_FALSE(files().contains("no.pmtiles"));
        return exit.output;
    }

    Json metadata_in(const std::string& folder) const {
        return parse_json(as_text(contents_of(path(folder + "/metadata.json"))));
    }

    /// Plain colours, which say nothing of their order.
    const Tiles plain{{{2, 1, 0}, png_of(rgba(1, 2, 3))}, {{3, 2, 1}, png_of(rgba(4, 5, 6))}};
};

TEST_F(Folder, EveryPublicFileSurvivesARoundTripInBothSchemes) {
    REQUIRE_SHARED_DATA();
    int copied = 0;
    for (const std::string container : {"mbtiles", "pmtiles"}) {
        for (const auto& entry : std::filesystem::directory_iterator(shared_file(container))) {
            const std::string original = entry.path();
            SCOPED_TRACE(original);
            if (entry.path().stem().string().starts_with("invalid") || zooms_of(original).empty()) {
                continue;
            }
            copy(original + " --overwrite --scheme " + (++copied % 2 == 0 ? "xyz" : "tms"),
                 "tree/");
            const std::string back = copy("--overwrite tree", "back." + container);
            EXPECT_EQ(warnings, "");
            EXPECT_TRUE(plain_tiles_of(back) == plain_tiles_of(original));
            const Exit compared = run(fmt::format("tilewright diff {} {}", original, back));
            EXPECT_EQ(compared.code, 0) << compared.output;
        }
    }
    EXPECT_EQ(copied, 10);
}

TEST_F(Folder, VectorTilesAreExportedPlainAndGdalsMvtDriverReadsThem) {
    const std::string archive =
        ogr2ogr(features("in", random_features(3, 40)), "in.pmtiles", "-dsco MAXZOOM=4");
    copy(archive, "site/tiles/");
    std::set<std::string> expected{"metadata.json"};
    for (const auto& [tile, bytes] : plain_tiles_of(archive)) {
        expected.insert(tile.name() + ".pbf");
        EXPECT_EQ(contents_of(path("site/tiles/" + tile.name() + ".pbf")), bytes);
    }
    EXPECT_EQ(files_under(path("site/tiles")), expected);
    for (const Json& value : metadata_in("site/tiles")) EXPECT_TRUE(value.is_string());
    EXPECT_EQ(read_features("MVT:" + path("site/tiles/0")).size(),
              read_features(archive, "ZOOM_LEVEL=0").size());
    EXPECT_EQ(metadata_of(copy("site/tiles/", "a.pmtiles")).compression, Compression::Gzip);

    for (const std::string compression : {"GZIP", "BROTLI"}) {
        copy("in.pmtiles --overwrite --co TILE_COMPRESSION=" + compression, "site/tiles/");
        EXPECT_NE(contents_of(path("site/tiles/0/0/0.pbf"))[0], 0x1A);
        EXPECT_TRUE(plain_tiles_of(copy("--overwrite site/tiles", "a.pmtiles")) ==
                    plain_tiles_of(archive));
    }
}

TEST_F(Folder, WhatGdal2tilesLeavesImportsRightSideUp) {
    two_colours();
    for (const std::string flags :
         {"", "--xyz", "-w openlayers", "--xyz -w leaflet", "--xyz -w none"}) {
        SCOPED_TRACE(flags);
        const Exit made = gdal2tiles("-z 10-11 -c Credit " + flags, "in.tif", true);
        ASSERT_EQ(made.code, 0) << made.output;
        const std::string archive = copy("--overwrite t", "out.pmtiles");
        expect_right_side_up(archive);
        EXPECT_EQ(warnings.find("tiles fit together") != std::string::npos, flags.ends_with("none"))
            << warnings;
        if (flags.ends_with("leaflet")) {
            EXPECT_EQ(metadata_of(archive).text.get("attribution"), "Credit");
            EXPECT_NEAR(metadata_of(archive).bounds->west, 9, 0.001);
        }
    }
    ASSERT_EQ(gdal2tiles("-z 9 -p geodetic", "in.tif", true).code, 0);
    EXPECT_THAT(refusal("t --scheme tms"), HasSubstr("must be in Web Mercator"));
}

TEST_F(Folder, ASecondRunIntoAFolderWidensItsBoundsOrIsNamedIfItsOrderDiffers) {
    two_colours();
    raster("east.tif", {.transform = {800000, 30, 0, 5000000, 0, -30}});
    ASSERT_EQ(gdal2tiles("-z 10-11", "in.tif", true).code, 0);
    ASSERT_EQ(gdal2tiles("-z 10-11", "east.tif", false).code, 0);
    expect_right_side_up(copy("t", "both.pmtiles"));
    EXPECT_GT(metadata_of(path("both.pmtiles")).bounds->east, 12.9);

    ASSERT_EQ(gdal2tiles("-z 8 --xyz -w none", "east.tif", false).code, 0);
    EXPECT_THAT(refusal("t"), HasSubstr("but xyz by the declared bounds, at zoom 8"));
}

TEST_F(Folder, AnEditedExportKeepsItsOrderWhateverItInherited) {
    Metadata metadata = declaring(TileFormat::Png);
    metadata.text.set("generator_options", "tippecanoe -e tiles in.json");
    metadata.bounds = Bounds();
    write_archive(path("in.mbtiles"), plain, metadata);
    copy("in.mbtiles --scheme tms", "t/");
    write_file(path("t/3/2/7.png"), png_of(0));
    EXPECT_THAT(names_of(tiles_of(copy("t", "a.pmtiles"))),
                ElementsAre(TileId{2, 1, 0}, TileId{3, 2, 0}, TileId{3, 2, 1}));

    // Between folders, a scheme that the input does not have is that of the output.
    copy("t", "u/");
    copy("u --scheme tms", "v/");
    EXPECT_EQ(files_under(path("v")), files_under(path("t")));
    EXPECT_EQ(warnings, "");
}

TEST_F(Folder, WhatGdalRasterTileLeavesImportsRightSideUp) {
    if (GDAL_VERSION_NUM < GDAL_COMPUTE_VERSION(3, 11, 0)) GTEST_SKIP() << "it came with GDAL 3.11";
    two_colours();
    for (const std::string flags :
         {"", "--convention tms --kml", "--webviewer none -f WEBP --co LOSSLESS=YES",
          "--convention tms --webviewer none"}) {
        SCOPED_TRACE(flags);
        ASSERT_EQ(run(fmt::format("rm -rf t && gdal raster tile -q {} in.tif t", flags)).code, 0);
        expect_right_side_up(copy("--overwrite t", "out.mbtiles"));
    }
    ASSERT_EQ(run("gdal raster tile -q --tiling-scheme WorldMercatorWGS84Quad in.tif g").code, 0);
    EXPECT_THAT(refusal("g"), HasSubstr("must be in Web Mercator"));
}

TEST_F(Folder, MbUtilsSchemeRowIsNotBelievedAndTheBoundsDecide) {
    const std::string archive = ogr2ogr(features("in", {{"POINT(10 50)"}, {"POINT(12 48)"}}),
                                        "in.mbtiles", "-dsco MAXZOOM=5");
    const std::string rows = sql(archive, "SELECT json_group_object(name, value) FROM metadata");
    ASSERT_THAT(rows, HasSubstr(R"("scheme":"tms")"));
    for (const bool is_tms : {false, true}) {
        const std::string name = is_tms ? "tms" : "xyz";
        // Unless told the format, mb-util calls every tile a PNG.
        write_tree(path(name), tiles_of(archive), is_tms ? ".png" : ".pbf", is_tms);
        text_file(name + "/metadata.json", rows);
        const std::string imported = copy(name, name + ".mbtiles");
        EXPECT_TRUE(tiles_of(imported) == tiles_of(archive));
        EXPECT_EQ(counts_of(imported), counts_of(archive));
        EXPECT_EQ(warnings, "");
    }
}

TEST_F(Folder, TippecanoesOptionsOrTheTilesThemselvesSettleAWorldwideMap) {
    std::mt19937 random(5);
    std::vector<Sketch> points;
    for (int i = 0; i < 600; ++i) {
        std::uniform_real_distribution<double> share(-1, 1);
        points.push_back({fmt::format("POINT({} {})", 179 * share(random), 84 * share(random))});
    }
    const Tiles tiles = tiles_of(ogr2ogr(features("in", points), "in.mbtiles", "-dsco MAXZOOM=2"));
    for (const bool is_tms : {false, true}) {
        write_tree(path("t"), tiles, ".pbf", is_tms);
        text_file("t/metadata.json", R"({"bounds": "-180,-85,180,85", "scheme": "tms"})");
        EXPECT_TRUE(tiles_of(copy("--overwrite t", "a.pmtiles")) == tiles);
        EXPECT_THAT(warnings, HasSubstr(is_tms ? "read as tms" : "read as xyz"));
    }
    // The files are still in TMS order.
    text_file("t/metadata.json", R"({"generator_options": "tippecanoe -e t in.json"})");
    EXPECT_THAT(refusal("t"), HasSubstr("but tms by the way that its tiles fit together"));
    write_tree(path("t"), tiles, ".pbf");
    text_file("t/metadata.json",
              R"({"minzoom": 0, "generator_options": "tippecanoe -e t in.json"})");
    EXPECT_TRUE(tiles_of(copy("--overwrite t", "a.pmtiles")) == tiles);
    EXPECT_EQ(warnings, "");
}

TEST_F(Folder, AnOrderThatIsUnclearOrDisputedIsAskedFor) {
    write_tree(path("t"), plain, ".png", true);
    EXPECT_THAT(refusal("t"), HasSubstr("give --scheme"));
    EXPECT_TRUE(tiles_of(copy("t --scheme TMS", "a.mbtiles")) == plain);

    text_file("t/tilemapresource.xml", "<TileMap><TileSets profile='mercator'/></TileMap>");
    text_file("t/metadata.json", R"({"bounds": [-90, -79, -45, -67]})");
    EXPECT_THAT(refusal("t"),
                HasSubstr("tms by tilemapresource.xml, but xyz by the declared bounds"));
    EXPECT_TRUE(tiles_of(copy("t --scheme tms", "b.mbtiles")) == plain);
    EXPECT_THAT(warnings, HasSubstr("they are xyz by the declared bounds"));
}

TEST_F(Folder, StrayFilesAreSkippedAndThoseThatMayBeTilesAreNamed) {
    write_tree(path("t"), plain, ".PNG");
    for (const char* name : {"index.html", "2/.DS_Store", "2/1/._0.png", "2/1/0.png.aux.xml",
                             "2/1/Thumbs.db", "2/1/0.kml"}) {
        text_file(std::string("t/") + name, "x");
    }
    text_file("t/2/1/1.png", "");
    text_file("t/metadata.json", "\xEF\xBB\xBF{\"name\": \"Caf\xE9\",\r\n\"scheme\": \"xyz\"}\r\n");
    ASSERT_EQ(run("mv t/3 t/03 && mv t/03/2/1.PNG one && ln -s ../../../one t/03/2/001.png").code,
              0);
    const std::string clean = copy("t//", "a.pmtiles");
    EXPECT_TRUE(tiles_of(clean) == plain);
    EXPECT_EQ(metadata_of(clean).text.get("name"), "Café");
    EXPECT_EQ(warnings, "");

    text_file("t/2/1/0 (1).png", "x");
    text_file("t/2/1/4.png", "x");
    EXPECT_TRUE(tiles_of(copy("t", "b.pmtiles")) == plain);
    EXPECT_THAT(warnings, AllOf(HasSubstr("2/1/0 (1).png"),
                                HasSubstr("off the map are left out: 1, such as 2/1/4.png")));

    write_file(path("t/2/1/0.png.gz"), compressed(plain.begin()->second, Compression::Gzip));
    EXPECT_TRUE(tiles_of(copy("t", "c.pmtiles")) == plain);
    write_file(path("t/2/1/0.jpg"), png_of(rgba(9, 9, 9)));
    EXPECT_THAT(refusal("t"), HasSubstr("2/1/0.PNG and 2/1/0.jpg are the same tile, and differ"));
}

TEST_F(Folder, DoubledTilesAreTakenOnlyIfThereAreNoOthers) {
    write_tree(path("t"), plain, "@2x.png");
    EXPECT_TRUE(tiles_of(copy("t --scheme xyz", "a.pmtiles")) == plain);
    const Tiles single{{{2, 1, 0}, png_of(rgba(7, 7, 7))}};
    write_tree(path("t"), single, ".png");
    EXPECT_TRUE(tiles_of(copy("t --scheme xyz", "b.pmtiles")) == single);
    EXPECT_THAT(warnings, HasSubstr("2, such as 2/1/0@2x.png"));
}

TEST_F(Folder, WhatCannotBeReadIsAnError) {
    ASSERT_EQ(run("mkdir -p t/2/1 && echo x > t/2/1/0.tif").code, 0);
    EXPECT_THAT(refusal("t"), AllOf(HasSubstr("no tiles"), HasSubstr("2/1/0.tif")));
    write_tree(path("t"), plain, ".png");
    ASSERT_EQ(run("ln -s nowhere t/2/1/1.png").code, 0);
    EXPECT_THAT(refusal("t --scheme xyz"), HasSubstr("t/2/1/1.png"));
    ASSERT_EQ(run("rm t/2/1/1.png t/2/1/0.tif && ln -s nowhere t/4").code, 0);
    copy("t --scheme xyz", "a.pmtiles");
    EXPECT_THAT(warnings, HasSubstr("left out: 1, such as 4"));
    text_file("t/2/1/1.png", "\n<!DOCTYPE html><title>404</title>");
    EXPECT_THAT(refusal("t --scheme xyz"), HasSubstr("t/2/1/1.png is a web page"));
    text_file("t/metadata.json", "{\"name\": ");
    EXPECT_THAT(refusal("t --scheme xyz"), HasSubstr("t/metadata.json"));
}

TEST_F(Folder, OverwritingRemovesOnlyTilesThatAnExportMade) {
    write_archive(path("old.mbtiles"), plain, declaring(TileFormat::Png));
    write_archive(path("new.mbtiles"), {{{2, 1, 0}, png_of(rgba(7, 7, 7))}},
                  declaring(TileFormat::Png));
    ASSERT_EQ(run("mkdir t && echo mine > t/index.html").code, 0);
    copy("old.mbtiles", "t/");
    text_file("t/3/2/notes.md", "mine");
    EXPECT_THAT(run("tilewright copy new.mbtiles t/").output, HasSubstr("--overwrite"));

    // Once someone has added a tile to a zoom, it is not known which of its tiles are ours.
    text_file("t/3/2/5.png", "mine");
    const std::set<std::string> before = files_under(path("t"));
    const Exit refused = run("tilewright copy --overwrite new.mbtiles t/");
    EXPECT_EQ(refused.code, 1);
    EXPECT_THAT(refused.output, HasSubstr("is not deleted"));
    EXPECT_EQ(files_under(path("t")), before);
    EXPECT_EQ(contents_of(path("t/2/1/0.png")), plain.begin()->second);

    std::filesystem::remove(path("t/3/2/5.png"));
    ASSERT_EQ(run("mkdir u && cp t/metadata.json u && ln -s ../t/3 u/3").code, 0);
    EXPECT_THAT(run("tilewright copy --overwrite new.mbtiles u/").output,
                HasSubstr("remove the link"));
    copy("--overwrite new.mbtiles", "t/");
    EXPECT_THAT(files_under(path("t")),
                ElementsAre("2/1/0.png", "3/2/notes.md", "index.html", "metadata.json"));
    EXPECT_EQ(contents_of(path("t/2/1/0.png")), png_of(rgba(7, 7, 7)));
    EXPECT_THAT(run("tilewright copy --overwrite t ./t/").output,
                HasSubstr("both an input and the output"));
}

TEST_F(Folder, AnExportThatFailsLeavesNothing) {
    write_compressed(path("in.mbtiles"),
                     {{{0, 0, 0}, point_tile("a")}, {{1, 0, 0}, point_tile("a")}},
                     Compression::Gzip);
    sql(path("in.mbtiles"),
        "UPDATE tiles SET tile_data = substr(tile_data, 1, 20) WHERE zoom_level = 0");
    const Exit exit = run("tilewright copy in.mbtiles site/tiles/");
    EXPECT_EQ(exit.code, 1);
    EXPECT_THAT(exit.output, HasSubstr("tile 0/0/0"));
    EXPECT_THAT(files(), ElementsAre("in.mbtiles"));
}

TEST_F(Folder, UtfGridsTravelAsFilesWithOrWithoutACallback) {
    REQUIRE_SHARED_DATA();
    const std::string original = shared_file("mbtiles/plain_2.mbtiles");
    copy(original, "t/");
    const Json grid = parse_json(as_text(contents_of(path("t/4/8/5.grid.json"))));
    EXPECT_EQ(grid["data"].size(), std::stoi(sql(original,
                                                 "SELECT count(*) FROM grid_data WHERE zoom_level "
                                                 "= 4 AND tile_column = 8 AND tile_row = 10")));
    EXPECT_GT(grid["data"].size(), 3);
    text_file("t/4/8/5.grid.json", "grid(" + to_text(grid) + ");");
    const std::string back = copy("t --scheme xyz", "back.mbtiles");
    const std::string count = "SELECT count(*) FROM grids UNION ALL SELECT count(*) FROM grid_data";
    EXPECT_EQ(sql(back, count), sql(original, count));
    sql(back, "UPDATE grid_data SET key_json = '{}' WHERE zoom_level = 0");
    EXPECT_THAT(run("tilewright diff t back.mbtiles --scheme xyz").output,
                HasSubstr("changed grid 0/0/0\nTiles: 0 added"));
}

TEST_F(Folder, AFolderMayBeInAZipFile) {
    write_archive(path("in.mbtiles"), plain, declaring(TileFormat::Png));
    copy("in.mbtiles", "/vsizip/all.zip/tiles/");
    EXPECT_TRUE(tiles_of(copy("/vsizip/all.zip/tiles", "back.pmtiles")) == plain);
    EXPECT_THAT(files(), ElementsAre("all.zip", "back.pmtiles", "in.mbtiles"));
}

}  // namespace
}  // namespace tilewright::test
