// Attributes, metadata and options of vector tilesets, and updating them.
#include "autotest/support/shapes.h"
#include "frmts/mvt/tile_view.h"
#include "frmts/port/json.h"
#include "frmts/tileset/tile_content.h"

namespace tilewright::test {
namespace {

using VectorWrite = EachContainer;
FOR_EACH_CONTAINER(VectorWrite);

Json structured(const std::string& archive, const char* key) {
    return parse_json(metadata_of(archive).structured.get(key));
}

TEST_P(VectorWrite, AttributesComeBackAsTheyWentIn) {
    text_file("in.csvt",
              "WKT,Integer,Integer64,Real,Real,Real(Float32),Integer(Boolean),String,String,Date,"
              "DateTime,Time,JSonIntegerList,JSonStringList,Integer");
    const std::string source = text_file(
        "in.csv",
        "WKT,int,big,real,whole,single,flag,a/b,latin,day,moment,time,numbers,words,nothing\n"
        "POINT(1 1),-7,9007199254740993,0.1,3,0.1,1,日本 😀,caf\xE9,2024/02/29,2024/02/29 "
        "13:14:15.250+02,06:07:08,\"[1,2]\",\"[\"\"x\"\"]\",\n");
    const Features found = read_features(ogr2ogr(source, named("out"), "-a_srs EPSG:4326"));
    const OGRFeature& feature = *found.at(0);
    const auto field = [&](const char* name) {
        const OGRFieldDefn& definition = *feature.GetFieldDefnRef(feature.GetFieldIndex(name));
        return fmt::format("{}/{} {}", OGRFieldDefn::GetFieldTypeName(definition.GetType()),
                           OGRFieldDefn::GetFieldSubTypeName(definition.GetSubType()),
                           feature.GetFieldAsString(name));
    };
    const std::map<const char*, const char*> expected{
        {"int", "Integer/None -7"},        {"big", "Integer64/None 9007199254740993"},
        {"real", "Real/None 0.1"},         {"whole", "Real/None 3"},
        {"single", "Real/Float32 0.1"},    {"flag", "Integer/Boolean 1"},
        {"a/b", "String/None 日本 😀"},     {"latin", "String/None café"},
        {"day", "String/None 2024-02-29"}, {"moment", "String/None 2024-02-29T13:14:15.250+02:00"},
        {"time", "String/None 06:07:08"},  {"numbers", "String/None [1,2]"},
        {"words", R"(String/None ["x"])"}};
    for (const auto& [name, text] : expected) EXPECT_EQ(field(name), text);
    EXPECT_FALSE(feature.IsFieldSet(feature.GetFieldIndex("nothing")));
}

TEST_P(VectorWrite, IdsAreInEveryTile) {
    const std::string source = features(
        "in", {{"POINT(1 1)", R"("code":-1)"}, {"LINESTRING(-50 1,50 2)", R"("code":77)"}});
    const auto ids = [&](const std::string& name, const std::string& arguments) {
        std::set<std::string> found;
        for (const OGRFeatureUniquePtr& feature :
             read_features(ogr2ogr(source, named(name), arguments))) {
            found.insert(feature->GetFieldAsString("mvt_id"));
        }
        return found;
    };
    EXPECT_THAT(ids("none", ""), ElementsAre(""));
    EXPECT_THAT(ids("fids", "-preserve_fid"), ElementsAre("0", "1"));
    EXPECT_THAT(ids("field", "-lco ID_FIELD=code"), ElementsAre("", "77"));
    EXPECT_THAT(warnings, HasSubstr("from 0 up: 1."));
    EXPECT_THAT(run_ogr2ogr(source, path(named("bad")), "-lco ID_FIELD=typo").errors,
                HasSubstr("ID_FIELD=typo"));
}

TEST_P(VectorWrite, AnAttributeCalledMvtIdIsNotLost) {
    const Features found = read_features(ogr2ogr(
        features("in", {{"POINT(1 1)", R"("mvt_id":"text")"}}), named("out"), "-dsco MAX_SIZE=0"));
    EXPECT_STREQ(found.at(0)->GetFieldAsString("mvt_id_attribute"), "text");
    EXPECT_EQ(warnings, "");
}

TEST_P(VectorWrite, MetadataDescribesTheLayers) {
    const std::string source = features("in", {{"POINT(2 49)", R"("n":5,"s":"b","t":true)"},
                                               {"POINT(2 49)", R"("n":-1,"s":"a","t":true)"}});
    const std::string archive = ogr2ogr(
        source, named("out"),
        R"(-dsco MINZOOM=2 -dsco NAME=Title -dsco ATTRIBUTION=Us -dsco TYPE=baselayer -dsco METADATA={"x":{"y":1},"z":"w"})");
    const Json layer = structured(archive, "vector_layers").at(0);
    EXPECT_EQ(to_text(layer["fields"]), R"({"n":"Number","s":"String","t":"Boolean"})");
    EXPECT_EQ(to_text(Json{layer["id"], layer["minzoom"], layer["maxzoom"]}), R"(["in",2,5])");
    EXPECT_EQ(
        to_text(structured(archive, "tilestats")),
        R"({"layerCount":1,"layers":[{"layer":"in","count":2,"geometry":"Point","attributeCount":3,"attributes":[)"
        R"({"attribute":"n","count":2,"type":"number","values":[-1,5],"min":-1,"max":5},)"
        R"({"attribute":"s","count":2,"type":"string","values":["a","b"]},{"attribute":"t","count":1,"type":"boolean","values":[true]}]}]})");
    const Bounds bounds = metadata_of(archive).bounds.value();
    EXPECT_TRUE(bounds.west < 2 && bounds.east > 2 && bounds.south < 49 && bounds.north > 49 &&
                bounds.east - bounds.west < 0.01);
    EXPECT_THAT(run("ogrinfo -ro -al -so " + archive).output,
                AllOf(HasSubstr("name=Title"), HasSubstr("attribution=Us"),
                      HasSubstr("type=baselayer"), HasSubstr(R"(x={"y":1})"), HasSubstr("z=w")));
}

TEST_P(VectorWrite, ConfFeedsOneLayerFromSeveralAtDifferentZooms) {
    const std::string source = ogr2ogr(features("coarse", {{"POINT(1 1)", R"("v":1)"}}), "in.gpkg");
    ogr2ogr(features("fine", {{"POINT(1 1)", R"("v":"one")"}}), "in.gpkg", "-update");
    const std::string conf =
        R"({"coarse":{"target_name":"all","maxzoom":2,"description":"Both"},"fine":{"target_name":"all","minzoom":"3"},"typo":{}})";
    std::string utf16 = "\xFF\xFE";
    for (const char c : conf) utf16 += {c, '\0'};
    for (const std::string& value :
         {conf, text_file("a.json", "\xEF\xBB\xBF" + conf + "\r\n"), text_file("b.json", utf16)}) {
        VSIUnlink(path(named("out")).c_str());
        const std::string archive = ogr2ogr(source, named("out"), "-dsco CONF=" + value);
        EXPECT_THAT(warnings, HasSubstr("typo"));
        const Json layers = structured(archive, "vector_layers");
        ASSERT_EQ(layers.size(), 1);
        EXPECT_EQ(to_text(Json{layers[0]["description"], layers[0]["minzoom"], layers[0]["maxzoom"],
                               layers[0]["fields"]}),
                  R"(["Both",0,5,{"v":"String"}])");
        EXPECT_STREQ(read_features(archive, "ZOOM_LEVEL=2", "all").at(0)->GetFieldAsString("v"),
                     "1");
        EXPECT_STREQ(read_features(archive, "ZOOM_LEVEL=3", "all").at(0)->GetFieldAsString("v"),
                     "one");
    }
}

TEST_P(VectorWrite, AConfInACodePageGetsAWarningAndAFolderAnError) {
    const std::string source = features("in", {{"POINT(1 1)", ""}});
    const std::string conf = text_file("a.json", "{\"in\":{\"target_name\":\"caf\xE9\"}}");
    const std::string archive = ogr2ogr(source, named("out"), "-dsco CONF=" + conf);
    EXPECT_THAT(warnings, HasSubstr("Windows-1252"));
    EXPECT_EQ(structured(archive, "vector_layers")[0]["id"], "café");
    EXPECT_THAT(run_ogr2ogr(source, path(named("other")), "-dsco CONF=" + path("")).errors,
                HasSubstr("is a folder"));
}

TEST_P(VectorWrite, EveryCompressionHoldsTheSameFeatures) {
    const std::string source = features("in", random_features(30, 200));
    const std::vector<std::string> expected =
        describe(read_features(ogr2ogr(source, named("gzip"))));
    for (const std::string scheme : {"ZSTD", "BROTLI", "NONE"}) {
        const std::string archive =
            ogr2ogr(source, named(scheme),
                    "-dsco TILE_COMPRESSION=" + scheme +
                        (is_mbtiles() ? "" : " -dsco INTERNAL_COMPRESSION=" + scheme));
        EXPECT_EQ(metadata_of(archive).compression, parse_compression(scheme));
        EXPECT_EQ(describe(read_features(archive)), expected);
    }
    EXPECT_TRUE(tiles_of(ogr2ogr(source, named("plain"), "-dsco COMPRESS=NO")) ==
                tiles_of(path(named("NONE"))));
}

TEST_P(VectorWrite, ExtentBufferAndSimplificationAreInTileUnits) {
    const std::string source = features("in", {{"LINESTRING(-100 30,40 30,45 30.5,50 30)"}});
    const std::string archive = ogr2ogr(source, named("out"),
                                        "-dsco MAXZOOM=2 -dsco EXTENT=512 -dsco BUFFER=3 -dsco "
                                        "SIMPLIFICATION=9 -dsco SIMPLIFICATION_MAX_ZOOM=0");
    const auto points_in = [&](TileId tile) {
        const TileContent content = unpack_tile(tiles_of(archive).at(tile), Compression::Gzip);
        const mvt::LayerView layer = mvt::parse_layer(mvt::layer_messages(content.data).at(0));
        EXPECT_EQ(layer.extent, 512);
        mvt::Geometry geometry;
        mvt::decode_geometry(layer.feature(0).geometry, mvt::GeometryType::Line, geometry);
        return geometry.points;
    };
    // 30 degrees north is 0.41258 of the way down the map.
    EXPECT_THAT(points_in({1, 1, 0}), ElementsAre(mvt::Point{-3, 422}, mvt::Point{142, 422}));
    EXPECT_EQ(points_in({2, 2, 1}).size(), 4);
}

TEST_P(VectorWrite, TheArrowPathOfOgr2ogrChangesNothing) {
    if (GDAL_VERSION_NUM < GDAL_COMPUTE_VERSION(3, 8, 0)) GTEST_SKIP() << "it came with GDAL 3.8";
    std::vector<Sketch> sketches = random_features(31, 300);
    for (Sketch& sketch : sketches) {
        sketch.properties +=
            R"(,"day":"2024-02-29","moment":"2024-02-29T13:14:15Z","flag":true,"real":0.5)";
    }
    ogr2ogr(features("in", sketches), "in.gpkg");
    for (const std::string arguments : {"", " -preserve_fid"}) {
        for (const char* arrow : {"YES", "NO"}) {
            ASSERT_EQ(
                run(fmt::format(
                        "rm -f {0}; ogr2ogr --config OGR2OGR_USE_ARROW_API {1} {0} in.gpkg{2}",
                        named(arrow), arrow, arguments))
                    .code,
                0);
        }
        EXPECT_TRUE(tiles_of(path(named("YES"))) == tiles_of(path(named("NO")))) << arguments;
    }
}

TEST_P(VectorWrite, AddingALayerGivesWhatWritingBothDoes) {
    const std::string a = features("a", random_features(32, 300));
    const std::string b = features("b", {{box_wkt(-30, 20, 5, 45), R"("name":"wide")"}});
    const std::string options = "-dsco MAXZOOM=6 -dsco SIMPLIFICATION=2 -dsco BUFFER=16";
    ogr2ogr(a, "both.gpkg");
    const std::string together =
        ogr2ogr(ogr2ogr(b, "both.gpkg", "-update"), named("together"), options);
    ogr2ogr(a, named("out"), options);
    const std::string archive = ogr2ogr(b, named("out"), "-update");
    EXPECT_TRUE(tiles_of(archive) == tiles_of(together));
    EXPECT_EQ(metadata_of(archive).structured, metadata_of(together).structured);
    EXPECT_NEAR(metadata_of(archive).bounds->west, -30, 1e-6);
}

TEST_P(VectorWrite, AnOldTilesetsBoundsDoNotComeBackThroughAGeoPackage) {
    ogr2ogr(ogr2ogr(features("a", {{"POINT(5 52)"}, {"POINT(6 53)"}}), named("old")), "in.gpkg");
    ogr2ogr(features("b", {{"POINT(2 48)"}}), "in.gpkg", "-update");
    EXPECT_NEAR(metadata_of(ogr2ogr(path("in.gpkg"), named("new"))).bounds->west, 2, 1e-6);
    EXPECT_EQ(warnings, "");
}

TEST_P(VectorWrite, AppendAddsFeaturesAndOverwriteReplacesALayer) {
    const std::string archive = ogr2ogr(
        features("a", {{"POINT(1 1)", R"("n":1)"}, {"POINT(100 50)", R"("n":2)"}}), named("out"));
    ogr2ogr(features("keep", {{"POINT(-100 -50)"}}), named("out"), "-update");
    const Tiles before = tiles_of(archive);
    const auto numbers = [&] {
        std::multiset<int> found;
        for (const OGRFeatureUniquePtr& feature : read_features(archive, "", "a")) {
            found.insert(feature->GetFieldAsInteger("n"));
        }
        return found;
    };
    const std::string more = features("more", {{"POINT(2 2)", R"("n":30,"extra":"x")"}});
    ogr2ogr(more, named("out"), "-addfields -nln a");
    EXPECT_THAT(numbers(), ElementsAre(1, 2, 30));
    EXPECT_THAT(describe(read_features(archive, "", "a")).at(0),
                HasSubstr("n=30 MULTIPOINT (222584."))
        << "2 degrees east, not 2 metres";
    EXPECT_TRUE(tiles_of(archive).at({5, 24, 10}) == before.at({5, 24, 10}));
    const Json stats = structured(archive, "tilestats")["layers"][0];
    EXPECT_EQ(to_text(Json{stats["count"], stats["attributes"][0]["max"],
                           stats["attributes"][1]["values"]}),
              R"([3,30,["x"]])");

    ogr2ogr(more, named("out"), "-overwrite -nln a");
    EXPECT_THAT(numbers(), ElementsAre(30));
    EXPECT_FALSE(tiles_of(archive).contains({5, 24, 10}));
    EXPECT_EQ(read_features(archive, "", "keep").size(), 1);
}

TEST_P(VectorWrite, BadOptionsNameThemselvesAndWhatTheyAllow) {
    const std::string source = features("in", {{"POINT(1 1)"}});
    const std::map<std::string, std::string> cases{
        {"MAXZOOM=23", "0 to 22"},

        {"MINZOOM=9 -dsco MAXZOOM=5", "above MAXZOOM=5"},
        {"THINNING=most", "DENSEST, SMALLEST or NONE"},

        {"MAX_MEMORY=lots", "256MB"},

        {"SHARD=3/3", "from 0 to n - 1"},
        {"CONF={", "line 1"},
        {"CONF=absent.json", "file that exists"},
        {"TEMP_DIR=/no/such", "no folder"},
        {"TILING_SCHEME=EPSG:4326,-180,90,180", "Web Mercator"}};
    for (const auto& [option, advice] : cases) {
        EXPECT_THAT(run_ogr2ogr(source, path(named("out")), "-dsco " + option).errors,
                    AllOf(HasSubstr(option.substr(0, option.find('='))), HasSubstr(advice)));
    }
    EXPECT_THAT(files(), ElementsAre("in.geojson"));
}

TEST_P(VectorWrite, CreateCopyTilesEveryLayer) {
    const std::string source = features("in", random_features(33, 50));
    GDALClose(driver().CreateCopy(path(named("copy")).c_str(), open(source).get(), FALSE, nullptr,
                                  nullptr, nullptr));
    EXPECT_TRUE(tiles_of(path(named("copy"))) ==
                tiles_of(ogr2ogr(source, named("out"), "-preserve_fid")));
}

}  // namespace
}  // namespace tilewright::test
