// tilewright copy, keeping, dropping and renaming layers and fields.
#include "autotest/support/contents.h"
#include "autotest/support/shapes.h"
#include "frmts/mvt/tile_view.h"
#include "frmts/port/json.h"

namespace tilewright::test {
namespace {

class Filter : public EachContainer {
  protected:
    /// Roads at zooms 0 to 3, and places at 0 to 5.
    std::string two_layers() {
        ogr2ogr(features("roads", {{"LINESTRING(1 1,20 20)",
                                    R"("name":"High St","lanes":2,"owner":"private")"}}),
                "a.mbtiles", "-dsco MAXZOOM=3");
        ogr2ogr(features("places", {{"POINT(5 5)", R"("name":"Ely","people":2,"a,b":true)"}}),
                "b.mbtiles", "-dsco MAXZOOM=5");
        return copy("a.mbtiles b.mbtiles", named("in"));
    }

    /// Each layer's fields, by the metadata and by `tilestats`, which must agree.
    static std::string listed(const std::string& archive) {
        const Items items = metadata_of(archive).structured;
        std::string text;
        for (const Json& layer : parse_json(items.get("vector_layers"))) {
            text += text_member(layer, "id") + ":";
            for (const auto& [name, type] : layer["fields"].items()) text += " " + name;
            text += ";";
        }
        std::string stats;
        const Json tilestats = parse_json(items.get("tilestats"));
        for (const Json& layer : tilestats["layers"]) {
            stats += text_member(layer, "layer") + ":";
            for (const Json& field : layer["attributes"]) {
                stats += " " + text_member(field, "attribute");
            }
            stats += ";";
        }
        EXPECT_EQ(stats, text);
        return text;
    }
};

TEST_P(Filter, ADroppedLayerGoesWithTheTilesAndZoomsThatOnlyItHad) {
    const std::string in = two_layers();
    for (const char* flags : {" --layer roads", " --exclude-layer=places", " --layer 'roads, '"}) {
        const std::string out = copy(in + flags + " --overwrite", named("out"));
        EXPECT_TRUE(plain_tiles_of(out) == plain_tiles_of(path("a.mbtiles")));
        EXPECT_EQ(metadata_of(out).zooms, (ZoomRange{0, 3}));
        EXPECT_EQ(listed(out), "roads: name lanes owner;");
    }
}

TEST_P(Filter, ADroppedFieldLeavesNoTraceAndSharedValuesStay) {
    const std::string out =
        copy(two_layers() + R"( --exclude-field 'owner,a\,b' --exclude-field lanes)", named("out"));
    EXPECT_EQ(listed(out), "roads: name;places: name people;");
    for (const auto& [tile, bytes] : plain_tiles_of(out)) {
        EXPECT_THAT(std::string(as_text(bytes)),
                    AllOf(Not(HasSubstr("private")), Not(HasSubstr("owner"))));
    }
    EXPECT_THAT(metadata_of(out).to_json(), Not(HasSubstr("private")));
    EXPECT_EQ(read_features(out, "", "places")[0]->GetFieldAsInteger("people"), 2);
    EXPECT_EQ(listed(copy(path(named("in")) + " --field people", named("few"))),
              "roads:;places: people;");
}

TEST_P(Filter, LayersCanSwapNamesOrBeMergedByThem) {
    const std::string in = two_layers();
    const std::string swapped = copy(
        in + " --rename-layer roads=places --rename-layer places=roads --rename-field name=title",
        named("swapped"));
    EXPECT_EQ(listed(swapped), "places: title lanes owner;roads: title people a,b;");
    EXPECT_STREQ(read_features(swapped, "", "roads")[0]->GetFieldAsString("title"), "Ely");

    const std::string merged = copy(in + " --rename-layer places=roads", named("merged"));
    EXPECT_EQ(listed(merged), "roads: name lanes owner people a,b;");
    EXPECT_EQ(read_features(merged, "ZOOM_LEVEL=0").size(), 2);
}

TEST_P(Filter, ANameThatMatchesNothingIsAnErrorThatListsTheNames) {
    const std::string in = two_layers();
    translate(raster("in.tif"), "image.pmtiles");
    for (const auto& [arguments, code, message] :
         std::vector<std::tuple<std::string, int, std::string>>{
             {in + " --layer Roads", 1, "no layer \"Roads\"; the layers are: places, roads"},
             {in + " --exclude-layer rails --dry-run", 1, "the layers are: places, roads"},
             {in + " --rename-layer rails=x", 1, "no layer \"rails\""},
             {in + " --field name,height", 1, "the fields are: a,b, lanes, name, owner, people"},
             {in + " --exclude-layer roads,places", 1, "no layer would be left"},
             {in + " --rename-field owner=name", 1, "two fields called \"name\""},
             {in + " --layer roads --rename-layer places=x", 1, "both renamed and dropped"},
             {in + " --layer roads --minzoom 4", 1, "no tile of the input"},
             {in + " --layer roads --exclude-layer roads", 2, "both kept and excluded"},
             {in + " --rename-layer roads", 2, "OLD=NEW"},
             {in + " --field ''", 2, "at least one name"},
             {"image.pmtiles --layer a", 1, "no layers or fields"}}) {
        const Exit exit = run("tilewright copy " + arguments + " " + named("out"));
        EXPECT_EQ(exit.code, code) << arguments;
        EXPECT_THAT(exit.output, HasSubstr(message));
        EXPECT_FALSE(files().contains(named("out")));
    }
}

TEST_P(Filter, WhatOnlyTheTilesHaveIsFoundAndDescriptionsStay) {
    Metadata metadata = declaring(TileFormat::Mvt);
    metadata.structured.set("vector_layers", R"([{"id":"a","fields":{"v":"Its height"}}])");
    write_archive(path(named("in")),
                  {{{0, 0, 0}, point_tile("rare")}, {{1, 0, 0}, point_tile("a")}}, metadata);
    EXPECT_THAT(names_of(tiles_of(copy(named("in") + " --layer rare", named("rare")))),
                ElementsAre(TileId{0, 0, 0}));

    const Items items =
        metadata_of(copy(named("in") + " --exclude-layer rare --rename-field v=h", named("a")))
            .structured;
    EXPECT_EQ(to_text(parse_json(items.get("vector_layers"))[0]["fields"]),
              R"({"h":"Its height"})");
    EXPECT_EQ(items.find("tilestats"), nullptr);
}

FOR_EACH_CONTAINER(Filter);

using FilterOfRealTiles = Workspace;

TEST_F(FilterOfRealTiles, GdalsMvtDriverSeesTheSameFeaturesLessTheFieldAndGeometryKeepsItsBytes) {
    REQUIRE_SHARED_DATA();
    int seen = 0;
    for (const std::string& name : files_under(shared_file("mvt-real"))) {
        if (!name.ends_with(".mvt") || seen++ >= 3) continue;
        SCOPED_TRACE(name);
        write_archive(path("in.pmtiles"),
                      {{{0, 0, 0}, contents_of(shared_file("mvt-real/" + name))}},
                      declaring(TileFormat::Mvt));
        const Bytes before = plain_tiles_of(path("in.pmtiles")).begin()->second;
        const std::vector<ByteView> layers = mvt::layer_messages(before);
        const auto has_keys = [](ByteView layer) { return !mvt::parse_layer(layer).keys.empty(); };
        const std::string field(mvt::parse_layer(*std::ranges::find_if(layers, has_keys)).keys[0]);
        ASSERT_EQ(run("tilewright copy --overwrite in.pmtiles t/ --exclude-field " + field).code,
                  0);

        const Bytes after = contents_of(path("t/0/0/0.pbf"));
        const std::vector<ByteView> edited = mvt::layer_messages(after);
        ASSERT_EQ(edited.size(), layers.size());
        write_file(path("before.pbf"), before);
        write_file(path("after.pbf"), after);
        for (std::size_t i = 0; i < layers.size(); ++i) {
            const mvt::LayerView a = mvt::parse_layer(layers[i]);
            const mvt::LayerView b = mvt::parse_layer(edited[i]);
            const Features expected = read_features(path("before.pbf"), "", std::string(a.name));
            const Features found = read_features(path("after.pbf"), "", std::string(a.name));
            ASSERT_EQ(found.size(), expected.size());
            for (std::size_t k = 0; k < a.features.size(); ++k) {
                ASSERT_EQ(as_text(b.feature(k).geometry), as_text(a.feature(k).geometry));
            }
            for (std::size_t k = 0; k < found.size(); ++k) {
                ASSERT_LT(found[k]->GetFieldIndex(field.c_str()), 0);
                for (int column = 0; column < expected[k]->GetFieldCount(); ++column) {
                    const char* key = expected[k]->GetFieldDefnRef(column)->GetNameRef();
                    if (key == field || !expected[k]->IsFieldSet(column)) continue;
                    ASSERT_STREQ(found[k]->GetFieldAsString(key),
                                 expected[k]->GetFieldAsString(column));
                }
            }
        }
    }
    EXPECT_GE(seen, 3);
}

TEST_F(FilterOfRealTiles, TheResultIsTheSameForAnyNumberOfThreads) {
    const std::string in =
        ogr2ogr(features("in", random_features(8, 1500)), "in.pmtiles", "-dsco MAXZOOM=7");
    const std::string one = copy(in + " --field kind --co NUM_THREADS=1", "one.pmtiles");
    EXPECT_TRUE(tiles_of(copy(in + " --field kind --co NUM_THREADS=5", "five.pmtiles")) ==
                tiles_of(one));
    EXPECT_EQ(names_of(tiles_of(one)), names_of(tiles_of(in)));
}

using LayerFilter = Workspace;

TEST_F(LayerFilter, LargeGzipTilesGetTheSameContentAsPlainOnesWhicheverLayerChanges) {
    ogr2ogr(features("first", random_features(90, 900)), "in.gpkg");
    ogr2ogr(features("middle", random_features(91, 900)), "in.gpkg", "-update");
    ogr2ogr(features("last", random_features(92, 900)), "in.gpkg", "-update");
    const Tiles tiles = tiles_of(ogr2ogr(path("in.gpkg"), "gzip.pmtiles", "-dsco MAXZOOM=5"));
    ASSERT_GT(tiles.rbegin()->second.size() + tiles.begin()->second.size(), 9000);
    copy("gzip.pmtiles --co TILE_COMPRESSION=NONE", "plain.pmtiles");
    for (const std::string filter : {"--exclude-layer first", "--exclude-layer middle",
                                     "--exclude-layer last", "--rename-layer last=z"}) {
        copy("--overwrite gzip.pmtiles " + filter, "a.pmtiles");
        copy("--overwrite --co NAME=gzip plain.pmtiles " + filter, "b.pmtiles");
        const Exit exit = run("tilewright diff a.pmtiles b.pmtiles");
        EXPECT_EQ(exit.code, 0) << filter << "\n" << exit.output;
    }
}

}  // namespace
}  // namespace tilewright::test
