// The OGR layers of an archive.
#include <filesystem>

#include "autotest/support/shapes.h"
#include "frmts/port/json.h"

namespace tilewright::test {
namespace {

using VectorRead = EachContainer;
FOR_EACH_CONTAINER(VectorRead);

TEST_P(VectorRead, CountsFiltersAndFidsAgreeWithReadingEverything) {
    const std::string archive =
        ogr2ogr(features("in", random_features(40, 600)), named("out"), "-dsco MAXZOOM=7");
    for (const char* options : {"CLIP=YES", "CLIP=NO"}) {
        const GDALDatasetUniquePtr dataset = open(archive, options);
        OGRLayer& layer = *dataset->GetLayer(0);
        const Features all = read_features(layer);
        EXPECT_EQ(layer.GetFeatureCount(), all.size());
        for (std::size_t i = 0; i < all.size(); i += 37) {
            EXPECT_TRUE(
                OGRFeatureUniquePtr(layer.GetFeature(all[i]->GetFID()))->Equal(all[i].get()));
        }
        EXPECT_EQ(layer.GetFeature(1), nullptr);

        // One side of the window is a border between tiles.
        const OGRGeometryUniquePtr window = from_wkt(box_wkt(0, 4.4e6, 6e5, 5.2e6));
        std::set<GIntBig> expected;
        for (const OGRFeatureUniquePtr& feature : all) {
            if (feature->GetGeometryRef()->Intersects(window.get()) != FALSE &&
                feature->GetFieldAsInteger("n") > 100) {
                expected.insert(feature->GetFID());
            }
        }
        layer.SetSpatialFilter(window.get());
        layer.SetAttributeFilter("n > 100");
        std::set<GIntBig> found;
        for (const OGRFeatureUniquePtr& feature : read_features(layer)) {
            found.insert(feature->GetFID());
        }
        EXPECT_EQ(found, expected) << options;
        EXPECT_EQ(layer.GetFeatureCount(), expected.size());
        EXPECT_GT(expected.size(), 10);
    }
}

TEST_P(VectorRead, EachLayerHasItsOwnCursor) {
    ogr2ogr(features("a", random_features(41, 90)), named("out"));
    const GDALDatasetUniquePtr dataset =
        open(ogr2ogr(features("b", random_features(42, 90)), named("out"), "-update"));
    std::array<Features, 2> interleaved;
    for (int turn = 0; turn < 1000; ++turn) {
        if (OGRFeature* feature = dataset->GetLayer(turn % 2)->GetNextFeature()) {
            interleaved[turn % 2].emplace_back(feature);
        }
    }
    for (int i = 0; i < 2; ++i) {
        EXPECT_EQ(describe(interleaved[i]), describe(read_features(*dataset->GetLayer(i))));
    }
}

TEST_P(VectorRead, AFieldThatIsAddedWhileReadingIsUnsetInTheRest) {
    const std::string source = features("a", random_features(3, 60));
    for (const std::string merges : {"NO", "YES"}) {
        const std::string archive = ogr2ogr(source, named(merges), "-dsco MAXZOOM=2");
        const std::size_t count = read_features(archive, "MERGE_FEATURES=" + merges).size();
        const GDALDatasetUniquePtr dataset =
            open(archive, "MERGE_FEATURES=" + merges, GDAL_OF_VECTOR | GDAL_OF_UPDATE);
        OGRLayer& layer = *dataset->GetLayer(0);
        OGRFeature::DestroyFeature(layer.GetNextFeature());
        OGRFieldDefn late("late", OFTString);
        ASSERT_EQ(layer.CreateField(&late), OGRERR_NONE);
        std::size_t read = 1;
        for (; const OGRFeatureUniquePtr feature{layer.GetNextFeature()}; ++read) {
            EXPECT_TRUE(feature->IsFieldSet(feature->GetFieldIndex("kind")));
            EXPECT_FALSE(feature->IsFieldSet(feature->GetFieldIndex("late")));
        }
        EXPECT_EQ(read, count);
    }
}

TEST_P(VectorRead, MergeJoinsThePiecesOfAFeature) {
    const std::vector<Sketch> sketches{{"POLYGON((-9e5 -8e5,9e5 -7e5,8e5 9e5,-7e5 6e5,-9e5 "
                                        "-8e5),(-1e5 -1e5,1e5 -1e5,0 1e5,-1e5 -1e5))"},
                                       {"LINESTRING(-9e5 -1e4,9e5 1e4,2e5 7e5,-5e5 -6e5)"},
                                       {"MULTIPOINT(0 0,7e5 7e5)"}};
    const Features merged = read_features(ogr2ogr(features("in", sketches, "EPSG:3857"),
                                                  named("out"), "-preserve_fid -dsco MAXZOOM=7"),
                                          "MERGE_FEATURES=YES");
    ASSERT_EQ(merged.size(), 3);
    std::map<int, const OGRGeometry*> by_id;
    for (const OGRFeatureUniquePtr& feature : merged) {
        by_id[feature->GetFieldAsInteger("mvt_id")] = feature->GetGeometryRef();
    }
    ASSERT_EQ(by_id[0]->getGeometryType(), wkbPolygon);
    EXPECT_EQ(by_id[0]->toPolygon()->getNumInteriorRings(), 1);
    EXPECT_NEAR(area_of(*by_id[0]) / area_of(*from_wkt(sketches[0].wkt)), 1, 1e-3);
    ASSERT_EQ(by_id[1]->getGeometryType(), wkbLineString);
    EXPECT_NEAR(by_id[1]->toLineString()->get_Length() /
                    from_wkt(sketches[1].wkt)->toLineString()->get_Length(),
                1, 1e-3);
    EXPECT_EQ(by_id[2]->toMultiPoint()->getNumGeometries(), 2);
}

using VectorLayer = Workspace;

TEST_F(VectorLayer, ClippingNeverChangesADimension) {
    // Each of these only touches the tiles to the left of x = 0.
    const std::string lines =
        ogr2ogr(features("lines", {{"LINESTRING(0 1e5,1e5 2e5)"}}, "EPSG:3857"), "lines.pmtiles");
    const std::string areas =
        ogr2ogr(features("areas", {{box_wkt(0, 1e5, 1e5, 2e5)}}, "EPSG:3857"), "areas.pmtiles");
    for (const auto& [archive, type] :
         {std::pair(lines, wkbMultiLineString), std::pair(areas, wkbMultiPolygon)}) {
        EXPECT_EQ(read_features(archive, "CLIP=NO").size(), 2);
        const Features clipped = read_features(archive);
        ASSERT_EQ(clipped.size(), 1);
        EXPECT_EQ(clipped[0]->GetGeometryRef()->getGeometryType(), type);
        EXPECT_EQ(open(archive)->GetLayer(0)->GetGeomType(), type);
        EXPECT_EQ(run_ogr2ogr(archive, archive + ".fgb").errors, "");
    }
}

TEST_F(VectorLayer, ANumberIsRealUnlessEveryValueIsKnownToBeWhole) {
    const std::string archive = path("a.mbtiles");
    write_vector_archive(archive, {{{0, 0, 0}, point_tile("points", 0.5)}}, Compression::None);
    const auto type_with = [&](const std::string& attribute) {
        sql(archive,
            R"(UPDATE metadata SET value = '{"vector_layers":[{"id":"points","fields":{"v":"Number"}}],"tilestats":{"layers":[)"
            R"({"layer":"points","attributes":[{"attribute":"v","type":"number",)" +
                attribute + "}]}]}}' WHERE name = 'json'");
        return open(archive)->GetLayer(0)->GetLayerDefn()->GetFieldDefn(1)->GetType();
    };
    EXPECT_EQ(type_with(R"("count":2,"values":[0,1],"min":0,"max":1)"), OFTInteger);
    EXPECT_EQ(type_with(R"("count":3,"values":[0,1],"min":0,"max":1)"), OFTReal);
    EXPECT_EQ(type_with(R"("min":0,"max":1)"), OFTReal);
    EXPECT_EQ(read_features(archive).at(0)->GetFieldAsDouble("v"), 0.5);
}

TEST_F(VectorLayer, OptionsAndCapabilitiesDoWhatTheySay) {
    const std::string archive = ogr2ogr(features("in", {{"POINT(1 1)", R"("n":1,"s":"a\"b")"}}),
                                        "out.pmtiles", "-dsco MAXZOOM=9");
    EXPECT_STREQ(read_features(archive, "JSON_FIELD=YES").at(0)->GetFieldAsString("json"),
                 R"({"n":1,"s":"a\"b"})");

    const GDALDatasetUniquePtr dataset = open(archive, "ZOOM_LEVEL_AUTO=YES");
    OGRLayer& layer = *dataset->GetLayer(0);
    EXPECT_FALSE(layer.TestCapability(OLCFastFeatureCount) ||
                 layer.TestCapability(OLCSequentialWrite) ||
                 dataset->TestCapability(ODsCCreateLayer));
    EXPECT_EQ(layer.GetFeatureCount(FALSE), -1);
    OGREnvelope extent;
    EXPECT_EQ(layer.GetExtent(&extent, FALSE), OGRERR_NONE);
    EXPECT_NEAR(extent.MinX, world_metres / 360, 100);

    // A quarter of the map wide is zoom 2, where the point is in column 2 and row 1.
    layer.SetSpatialFilterRect(0, 0, world_metres / 4, world_metres / 4);
    EXPECT_EQ(read_features(layer).at(0)->GetFID(), 1 * 4 + 2);

    std::array<const char*, 3> ignored{"n", "OGR_GEOMETRY", nullptr};
    layer.SetIgnoredFields(ignored.data());
    EXPECT_THAT(describe(read_features(layer)), ElementsAre("s=a\"b "));
}

/// The tile's features as our layers give them, in tile units.
Json read_conformance_tile(const std::string& archive) {
    Json layers = Json::object();
    const GDALDatasetUniquePtr dataset = open(archive, "CLIP=NO JSON_FIELD=YES");
    for (OGRLayer* layer : dataset->GetLayers()) {
        for (const OGRFeatureUniquePtr& feature : read_features(*layer)) {
            OGREnvelope box;
            if (feature->GetGeometryRef() != nullptr) feature->GetGeometryRef()->getEnvelope(&box);
            layers[layer->GetName()].push_back(
                {{"id", feature->GetFieldAsInteger64("mvt_id")},
                 {"tags", parse_json(feature->GetFieldAsString("json"))},
                 {"dimension", box.IsInit() != 0 ? feature->GetGeometryRef()->getDimension() : -1},
                 {"box",
                  {easting_to_world(box.MinX), northing_to_world(box.MaxY),
                   easting_to_world(box.MaxX), northing_to_world(box.MinY)}}});
        }
    }
    return layers;
}

/// Follows the commands with a 32-bit cursor.
Box box_of_commands(const Json& commands) {
    Box box;
    std::array<std::uint32_t, 2> cursor{};
    for (std::size_t at = 0; at < commands.size();) {
        const std::uint32_t command = commands[at++];
        for (std::uint32_t count = command % 8 == 7 ? 0 : command / 8; count > 0; --count) {
            for (std::uint32_t& axis : cursor) {
                const std::uint32_t zigzag = commands.at(at++);
                axis += zigzag >> 1 ^ -(zigzag & 1);
            }
            box.add(static_cast<std::int32_t>(cursor[0]), static_cast<std::int32_t>(cursor[1]));
        }
    }
    return box;
}

void expect_same_layer(const Json& found, const Json& layer) {
    ASSERT_EQ(found.size(), layer["features"].size());
    for (std::size_t i = 0; i < found.size(); ++i) {
        const Json& feature = layer["features"][i];
        EXPECT_EQ(found[i]["id"], feature.value("id", 0));
        const Json& tags = member(feature, "tags");
        ASSERT_EQ(found[i]["tags"].size(), tags.size() / 2);
        for (std::size_t tag = 0; tag < tags.size(); tag += 2) {
            const Json& value =
                found[i]["tags"][layer["keys"][tags[tag].get<std::size_t>()].get<std::string>()];
            const Json& expected = layer["values"][tags[tag + 1].get<std::size_t>()].front();
            EXPECT_TRUE(value == expected || value == to_text(expected))
                << value << " is not " << expected;
        }
        EXPECT_EQ(found[i]["dimension"], feature.value("type", 0) - 1);
        if (feature.value("type", 0) == 0) continue;
        const Box box = box_of_commands(feature["geometry"]);
        const std::array edges{box.min_x, box.min_y, box.max_x, box.max_y};
        for (std::size_t edge = 0; edge < edges.size(); ++edge) {
            EXPECT_NEAR(found[i]["box"][edge].get<double>() * layer.value("extent", 4096),
                        edges[edge], 1e-3);
        }
    }
}

TEST_F(VectorLayer, TheConformanceTilesBehaveAsTheDocsSay) {
    REQUIRE_SHARED_DATA();
    const std::string docs(as_text(contents_of(SOURCE_FOLDER "/docs/reading.md")));
    int count = 0;
    for (const auto& entry : std::filesystem::directory_iterator(shared_file("mvt-conformance"))) {
        const std::string name = entry.path().filename();
        SCOPED_TRACE(name);
        ++count;
        const Bytes tile = compressed(contents_of(entry.path() / "tile.mvt"), Compression::Gzip);
        write_vector_archive(path("a.pmtiles"), {{{0, 0, 0}, tile}}, Compression::Gzip);
        const Messages messages;
        const Json found = read_conformance_tile(path("a.pmtiles"));

        // The docs have a row for each tile that is not valid, which ends in what becomes of it.
        const std::size_t row = docs.find(name, docs.find("## Tiles that break"));
        if (row != std::string::npos) {
            const bool refused =
                docs.substr(row, docs.find('\n', row) - row).find("| Refused") != std::string::npos;
            EXPECT_EQ(messages.errors.find("tile 0/0/0") != std::string::npos, refused)
                << messages.errors;
            if (!refused) {
                ASSERT_EQ(found.size(), 1);
                EXPECT_EQ(found.front().size(), name == "015" ? 2 : 1);
            }
            continue;
        }
        EXPECT_EQ(parse_json(as_text(contents_of(entry.path() / "info.json")))["validity"]["v2"],
                  true)
            << messages.errors;
        EXPECT_EQ(messages.errors, "");
        const Json expected = parse_json(as_text(contents_of(entry.path() / "tile.json")));
        for (const Json& layer : member(expected, "layers")) {
            expect_same_layer(member(found, layer["name"]), layer);
        }
    }
    EXPECT_EQ(count, 74);
}

TEST_F(VectorLayer, ProductionTilesReadAsGdalsMvtDriverReadsThem) {
    REQUIRE_SHARED_DATA();
    for (const auto& [name, tile] : {std::pair("chicago/13-2100-3044.mvt", TileId{13, 2100, 3044}),
                                     std::pair("uruguay/9-175-305.mvt", TileId{9, 175, 305})}) {
        const std::string file = shared_file(std::string("mvt-real/") + name);
        Metadata metadata;
        metadata.format = TileFormat::Mvt;
        write_archive(path("a.pmtiles"), {{tile, contents_of(file)}}, metadata);
        const GDALDatasetUniquePtr peer = open(file);
        const GDALDatasetUniquePtr ours = open(path("a.pmtiles"));
        EXPECT_EQ(ours->GetLayerCount(), peer->GetLayerCount());
        for (OGRLayer* layer : peer->GetLayers()) {
            const double area = area_of(read_features(*layer));
            EXPECT_NEAR(area_of(read_features(*ours->GetLayerByName(layer->GetName()))), area,
                        1e-6 * area)
                << layer->GetName();
            const Features found = read_features(path("a.pmtiles"), "CLIP=NO", layer->GetName());
            const Features expected = read_features(file, "CLIP=NO", layer->GetName());
            ASSERT_EQ(found.size(), expected.size());
            for (std::size_t i = 0; i < found.size(); ++i) {
                OGREnvelope a;
                OGREnvelope b;
                found[i]->GetGeometryRef()->getEnvelope(&a);
                expected[i]->GetGeometryRef()->getEnvelope(&b);
                EXPECT_LT(std::hypot(a.MinX - b.MinX, a.MaxY - b.MaxY), 1e-3);
            }
        }
    }
}

}  // namespace
}  // namespace tilewright::test
