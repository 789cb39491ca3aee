// What an archive holds is read, copied and tiled again whole, or a warning says what is not.
#include "autotest/support/pixels.h"
#include "autotest/support/scripted_server.h"
#include "autotest/support/shapes.h"
#include "frmts/archive/archive.h"

namespace tilewright::test {
namespace {

using Strays = Workspace;

TEST_F(Strays, RowsThatGiveNoTileAreCountedAndNamedInACopy) {
    const std::string archive = translate(raster("in.tif"), "a.mbtiles");
    const Tiles tiles = tiles_of(archive);
    copy("a.mbtiles", "clean.pmtiles");
    EXPECT_EQ(warnings, "");
    sql(archive,
        "INSERT INTO tiles VALUES (3, 8, 2, x'01'), (3, -1, 2, x'01'), (3, 1, 8, x'01'), "
        "(31, 0, 0, x'01'), (NULL, 0, 0, x'01'), (3, 1.5, 0, x'01'), (-1, 0, 0, x'01')");
    EXPECT_EQ(tiles_of(copy("a.mbtiles", "o.pmtiles")), tiles);
    EXPECT_THAT(warnings, AllOf(HasSubstr("7 rows off the map"), HasSubstr("3/-1/2, 3/1/8")));
    translate(archive, "by_gdal.pmtiles");
    EXPECT_THAT(warnings, HasSubstr("7 rows off the map"));
    copy("a.mbtiles --minzoom 4", "top.pmtiles");
    EXPECT_THAT(warnings, HasSubstr("3 rows off the map"));

    sql(archive, "DROP INDEX tile_index; INSERT INTO tiles SELECT * FROM tiles LIMIT 2");
    copy("a.mbtiles", "twice.pmtiles");
    EXPECT_THAT(warnings, HasSubstr("2 rows for a tile that an earlier row has"));
}

class Whole : public EachContainer {
  protected:
    static Bytes tile_of(std::initializer_list<const char*> layers) {
        Bytes tile;
        for (const char* layer : layers) append(tile, point_tile(layer));
        return tile;
    }

    std::string with_layers(const Tiles& tiles, const std::string& entries) const {
        Metadata metadata;
        metadata.format = TileFormat::Mvt;
        metadata.compression = Compression::None;
        metadata.structured.set("vector_layers", "[" + entries + "]");
        write_archive(path(named("a")), tiles, metadata);
        return path(named("a"));
    }

    /// Its metadata or header says that it ends at `zoom`.
    static void declare_top_zoom(const std::string& archive, int zoom) {
        if (is_mbtiles()) {
            sql(archive, fmt::format("REPLACE INTO metadata VALUES ('maxzoom', {})", zoom));
            return;
        }
        Bytes bytes = contents_of(archive);
        bytes.at(101) = static_cast<std::uint8_t>(zoom);
        write_file(archive, bytes);
    }

    static std::string warnings_on_opening(const std::string& archive,
                                           const std::string& options = "") {
        const Messages messages;
        open(archive, options);
        return messages.warnings;
    }
};
FOR_EACH_CONTAINER(Whole);

TEST_P(Whole, AnotherGridIsNamedAndWebMercatorUnderAnyNameIsNot) {
    const auto with_item = [&](const char* name, const char* value) {
        Metadata metadata;
        metadata.format = TileFormat::Png;
        metadata.text.set(name, value);
        write_archive(path(named("a")), {{{1, 0, 0}, png_of(opaque)}}, metadata);
        return path(named("a"));
    };
    for (const auto& [name, value] : {std::pair("crs", "EPSG:25832"),
                                      {"SRS", "epsg:4326"},
                                      {"profile", "geodetic"},
                                      {"projection", "+proj=tmerc +lon_0=9"},
                                      {"tile_matrix_set", "WorldCRS84Quad"},
                                      {"crs", "EPSG:3395"}}) {
        EXPECT_THAT(warnings_on_opening(with_item(name, value)), HasSubstr(value));
        EXPECT_THAT(run(fmt::format("tilewright copy --overwrite {} o.pmtiles", named("a"))).output,
                    HasSubstr(value));
    }
    EXPECT_THAT(run("tilewright verify " + named("a")).output, HasSubstr("[metadata.grid]"));
    for (const auto& [name, value] : {std::pair("crs", "EPSG:3857"),
                                      {"srs", "EPSG:900913"},
                                      {"profile", "mercator"},
                                      {"profile", "openmaptiles"},
                                      {"crs", "http://www.opengis.net/def/crs/EPSG/0/3857"},
                                      {"srs", "+proj=merc +a=6378137 +b=6378137 +units=m"},
                                      {"crs", ""}}) {
        EXPECT_EQ(warnings_on_opening(with_item(name, value)), "") << value;
    }
    // A source's item is not true of the tiles that are made from it.
    translate(raster("in.tif"), "labelled.tif", "-mo crs=EPSG:32632");
    EXPECT_EQ(warnings_on_opening(warp(path("labelled.tif"), named("warped"))), "");
}

TEST_P(Whole, ALayerIsReadAtItsOwnTopZoomWhateverTheMetadataSays) {
    const Tiles tiles{{{0, 0, 0}, tile_of({"low"})},  {{1, 0, 0}, tile_of({"low", "high"})},
                      {{1, 1, 0}, tile_of({"low"})},  {{2, 0, 0}, tile_of({"high"})},
                      {{2, 0, 1}, tile_of({"high"})}, {{2, 1, 1}, tile_of({"high"})}};
    const auto entries = [](const char* low, const char* high) {
        return fmt::format(R"({{"id":"low","fields":{{}}{}}},{{"id":"high","fields":{{}}{}}})", low,
                           high);
    };
    const char* to_1 = R"(,"minzoom":0,"maxzoom":1)";
    const char* to_2 = R"(,"minzoom":0,"maxzoom":2)";
    for (const std::string& listed :
         {entries(to_1, to_2), entries(to_2, to_1), entries("", ""), std::string()}) {
        const std::string archive = with_layers(tiles, listed);
        const Messages messages;
        EXPECT_EQ(counts_of(archive), (std::map<std::string, GIntBig>{{"high", 3}, {"low", 2}}));
        const GDALDatasetUniquePtr dataset = open(archive);
        OGRLayer& low = *dataset->GetLayerByName("low");
        const Features features = read_features(low);
        ASSERT_EQ(features.size(), 2) << listed;
        EXPECT_TRUE(
            OGRFeatureUniquePtr(low.GetFeature(features[1]->GetFID()))->Equal(features[1].get()));
        EXPECT_THAT(read_features(archive, "ZOOM_LEVEL=2", "low"), IsEmpty());
        EXPECT_EQ(messages.warnings, "");
    }
}

TEST_P(Whole, ALayerThatReadsEmptyInALargeArchiveNamesZoomLevel) {
    Tiles tiles{{{1, 0, 0}, tile_of({"low"})}};
    TileRange::whole(2).for_each(
        [&](TileId tile) { (tiles[tile] = tile_of({"high"})).resize(100'000 + tile.x); });
    const Messages messages;
    EXPECT_EQ(
        read_features(with_layers(tiles, R"({"id":"low","fields":{},"minzoom":1,"maxzoom":1})"), "",
                      "low")
            .size(),
        1);
    EXPECT_EQ(messages.warnings, "");
    EXPECT_THAT(
        read_features(with_layers(tiles, R"({"id":"low","fields":{},"minzoom":1,"maxzoom":2})"), "",
                      "low"),
        IsEmpty());
    EXPECT_THAT(messages.warnings, AllOf(HasSubstr("layer low"), HasSubstr("ZOOM_LEVEL")));
}

TEST_P(Whole, ALayerThatGoesHigherThanItSaysIsFollowedUp) {
    // The first megabyte of zoom 3 lacks the layer, in either order.
    Tiles tiles;
    TileRange::whole(3).for_each(
        [&](TileId tile) { (tiles[tile] = tile_of({"other"})).resize(100'000 + index_of(tile)); });
    for (const int zoom : {1, 2, 3}) tiles[TileId{3, 7, 0}.ancestor(zoom)] = tile_of({"poi"});
    tiles[{3, 7, 1}] = tile_of({"poi"});
    const std::string archive =
        with_layers(tiles, R"({"id":"poi","fields":{},"minzoom":1,"maxzoom":1})");
    const ScriptedServer server(path(""));
    const Messages messages;
    EXPECT_EQ(read_features(archive, "", "poi").size(), 2);
    EXPECT_EQ(read_features(server.url(named("a")), "", "poi").size(), 2);
    EXPECT_THAT(zooms_of(ogr2ogr(archive, named("o"), "-where 1=1 poi")), ElementsAre(1, 2, 3));
    EXPECT_EQ(messages.warnings, "");
}

TEST_P(Whole, AnUnfinishedZoomAboveTheDeclaredOneIsNamed) {
    // Some tiles of each zoom have these features only in their buffers, and so no children.
    const std::string vectors =
        ogr2ogr(features("in", random_features(5, 80)), named("v"), "-dsco MAXZOOM=8");
    for (const std::string& archive :
         {vectors, translate(raster("in.tif", {{900, 900}}), named("r"))}) {
        const int top = zooms_of(archive).back();
        Tiles tiles = tiles_of(archive);
        const Metadata metadata = metadata_of(archive);
        declare_top_zoom(archive, top - 2);
        EXPECT_EQ(warnings_on_opening(archive), "");

        const std::uint32_t last_column = tiles.rbegin()->first.x;
        std::erase_if(tiles, [&](const auto& tile) {
            return tile.first.z == top && tile.first.x + 3 > last_column;
        });
        write_archive(archive, tiles, metadata);
        declare_top_zoom(archive, top - 1);
        const std::string words = fmt::format("zoom {} is above the declared maxzoom", top);
        EXPECT_THAT(warnings_on_opening(archive), HasSubstr(words));
        EXPECT_EQ(warnings_on_opening(archive, fmt::format("ZOOM_LEVEL={}", top - 1)), "");
        EXPECT_EQ(tiles_of(copy("--overwrite " + archive, "o.pmtiles")), tiles);
        EXPECT_THAT(warnings, HasSubstr(words));
        copy(fmt::format("--overwrite --maxzoom {} {}", top - 1, archive), "o.pmtiles");
        EXPECT_EQ(warnings, "");
    }
}

TEST_P(Whole, ExtractsOfOneArchiveMergeBackIntoIt) {
    RasterSpec hazy{{900, 900}, 4};
    hazy.value = [](int band, int x, int y) { return band == 4 ? 100 : (x + band * y) % 256; };
    for (const std::string& archive :
         {ogr2ogr(features("in", random_features(5, 80)), named("v"), "-dsco MAXZOOM=6"),
          translate(raster("in.tif", hazy), named("r"))}) {
        const Bounds bounds = metadata_of(archive).bounds.value_or(Bounds());
        const double third = (bounds.east - bounds.west) / 3;
        copy(fmt::format("--overwrite --bbox=-180,-85,{},85 {}", bounds.east - third, archive),
             "west.pmtiles");
        copy(fmt::format("--overwrite --bbox={},-85,180,85 {}", bounds.west + third, archive),
             "east.mbtiles");
        EXPECT_TRUE(tiles_of(copy("--overwrite west.pmtiles east.mbtiles west.pmtiles",
                                  named("o"))) == tiles_of(archive));
    }
}

TEST_P(Whole, AMergeKeepsEqualLayersOnceButAnAppendDoesNot) {
    const std::string roads = features("roads", {{"POINT(1 1)"}, {"POINT(2 2)"}});
    ogr2ogr(roads, "a.pmtiles");
    ogr2ogr(roads, "b.mbtiles", "-dsco TILE_COMPRESSION=ZSTD");
    ogr2ogr(features("parks", {{"POINT(1 2)"}}), "b.mbtiles", "-update");
    EXPECT_EQ(counts_of(copy("a.pmtiles b.mbtiles", named("o"))),
              (std::map<std::string, GIntBig>{{"parks", 1}, {"roads", 2}}));
    EXPECT_EQ(counts_of(ogr2ogr(roads, named("o"), "-append")).at("roads"), 4);
}

TEST_P(Whole, TilingAnArchiveAgainKeepsItsZoomsOrSaysThatItCannot) {
    const std::string source =
        ogr2ogr(features("towns", {{"POINT(1 1)", R"("n":1)"}, {"POINT(2 2)", R"("n":2)"}}),
                "source.pmtiles", "-dsco MINZOOM=2 -dsco MAXZOOM=8");
    ogr2ogr(features("lands", {{"POINT(1 2)", R"("n":1)"}}), "source.pmtiles",
            "-update -lco MINZOOM=3 -lco MAXZOOM=4");
    const auto zooms_with = [&](const std::string& arguments) {
        VSIUnlink(path(named("o")).c_str());
        const std::vector<int> zooms =
            zooms_of(ogr2ogr(source, named("o"), "-where n=1 " + arguments));
        return std::pair(zooms.front(), zooms.back());
    };
    EXPECT_EQ(zooms_with(""), std::pair(2, 8));
    EXPECT_EQ(warnings, "");
    for (const int zoom : {2, 3, 4, 5}) {
        EXPECT_EQ(
            read_features(path(named("o")), fmt::format("ZOOM_LEVEL={}", zoom), "lands").size(),
            zoom == 3 || zoom == 4 ? 1 : 0);
    }
    EXPECT_EQ(zooms_with("towns -nln lands"), std::pair(2, 8));
    EXPECT_EQ(zooms_with("lands -nln towns"), std::pair(3, 4));
    ogr2ogr(source, named("o"), "-update -nln more towns");
    EXPECT_THAT(warnings, HasSubstr("the source goes up to zoom 8"));
    EXPECT_EQ(zooms_with("-dsco MAXZOOM=3"), std::pair(0, 3));
    EXPECT_EQ(zooms_with("-dsco MINZOOM=6"), std::pair(6, 8));
    EXPECT_EQ(zooms_with("-lco MINZOOM=10"), std::pair(10, 10));
    EXPECT_EQ(warnings, "");
    EXPECT_EQ(zooms_with("-nomd"), std::pair(0, 5));
    EXPECT_THAT(warnings, HasSubstr("zooms are not known here"));

    const GDALDatasetUniquePtr opened = open(source, "ZOOM_LEVEL=7");
    GDALClose(driver().CreateCopy(path(named("c")).c_str(), opened.get(), FALSE, nullptr, nullptr,
                                  nullptr));
    EXPECT_THAT(zooms_of(path(named("c"))), ElementsAre(2, 3, 4, 5, 6, 7));
}

}  // namespace
}  // namespace tilewright::test
