// The Arrow stream of a layer, beside the one that GDAL makes from the same layer's features.
#include <filesystem>

#include "autotest/support/arrow_stream.h"
#include "autotest/support/shapes.h"
#include "autotest/support/vector_tiles.h"
#include "frmts/port/gdal_versions.h"

namespace tilewright::test {
namespace {

void ignore_fields(OGRLayer& layer, const std::string& names) {
    ASSERT_EQ(layer.SetIgnoredFields(const_cast<const char**>(words(names).List())), OGRERR_NONE);
}

class ArrowRead : public EachContainer {
  protected:
    std::string scattered(const std::string& arguments = "") {
        return ogr2ogr(features("in", random_features(50, 600)), named("out"),
                       "-overwrite -preserve_fid -dsco MAXZOOM=7 " + arguments);
    }
};
FOR_EACH_CONTAINER(ArrowRead);

TEST_P(ArrowRead, EachOptionGivesWhatTheFeaturesGive) {
    const std::string archive = scattered(is_mbtiles() ? "" : "-dsco TILE_FORMAT=MLT");
    for (const char* options : {"NUM_THREADS=1", "NUM_THREADS=7", "CLIP=NO", "JSON_FIELD=YES",
                                "ZOOM_LEVEL=3", "MINX=0 MAXX=9e5", "MERGE_FEATURES=YES"}) {
        SCOPED_TRACE(options);
        const GDALDatasetUniquePtr dataset = open(archive, options);
        OGRLayer& layer = *dataset->GetLayer(0);
        EXPECT_EQ(layer.TestCapability(OLCFastGetArrowStream) != FALSE,
                  can_decline_ogr2ogr_batches && !std::string_view(options).starts_with("MERGE"));
        EXPECT_EQ(expect_as_generic(layer).rows.size(), layer.GetFeatureCount());
        EXPECT_GT(expect_as_generic(layer, "MAX_FEATURES_IN_BATCH=13").lengths.size(), 5);
    }
    const GDALDatasetUniquePtr dataset = open(archive);
    for (const char* options :
         {"INCLUDE_FID=NO", "MAX_FEATURES_IN_BATCH=0", "MAX_FEATURES_IN_BATCH=64",
          "GEOMETRY_ENCODING=WKB", "GEOMETRY_METADATA_ENCODING=GEOARROW"}) {
        EXPECT_GT(expect_as_generic(*dataset->GetLayer(0), options).rows.size(), 600);
    }
}

TEST_P(ArrowRead, FiltersAndIgnoredFieldsGiveWhatTheFeaturesGive) {
    const std::string archive = scattered();
    for (const char* options : {"CLIP=YES", "CLIP=NO", "ZOOM_LEVEL_AUTO=YES"}) {
        const GDALDatasetUniquePtr dataset = open(archive, options);
        OGRLayer& layer = *dataset->GetLayer(0);
        const std::size_t all = arrow_table(layer).rows.size();
        for (const std::string& window :
             {box_wkt(0, 4.4e6, 6e5, 5.2e6),
              std::string("POLYGON((0 4e6,9e5 4.4e6,1e5 5.6e6,0 4e6))")}) {
            layer.SetSpatialFilter(from_wkt(window).get());
            for (const char* ignored :
                 {"", "n mvt_id", "OGR_GEOMETRY", "mvt_id n kind OGR_GEOMETRY"}) {
                SCOPED_TRACE(fmt::format("{} {} {}", options, window, ignored));
                ignore_fields(layer, ignored);
                const std::size_t rows = expect_as_generic(layer).rows.size();
                EXPECT_THAT(rows, AllOf(testing::Gt(10), testing::Lt(all)));
                expect_as_generic(layer, "MAX_FEATURES_IN_BATCH=3 INCLUDE_FID=NO");

                layer.SetAttributeFilter("n > 300");
                EXPECT_FALSE(layer.TestCapability(OLCFastGetArrowStream));
                EXPECT_THAT(expect_as_generic(layer).rows.size(),
                            AllOf(testing::Gt(0), testing::Lt(rows)));
                layer.SetAttributeFilter(nullptr);
            }
        }
        layer.SetSpatialFilterRect(-9e6, -9e6, -8e6, -8e6);
        EXPECT_THAT(expect_as_generic(layer).rows, IsEmpty());
        layer.SetSpatialFilterRect(3e7, 3e7, 4e7, 4e7);
        EXPECT_THAT(expect_as_generic(layer).rows, IsEmpty());
    }
}

TEST_P(ArrowRead, BatchesFromManyJobsAndThreadsKeepTheirOrder) {
    const std::string archive =
        ogr2ogr(features("in", random_features(51, 3000)), named("out"),
                "-dsco MINZOOM=10 -dsco MAXZOOM=10 -dsco TILE_COMPRESSION=NONE");
    ASSERT_GT(std::filesystem::file_size(archive), 500'000);
    const GDALDatasetUniquePtr dataset = open(archive, "NUM_THREADS=3");
    EXPECT_GT(expect_as_generic(*dataset->GetLayer(0), "MAX_FEATURES_IN_BATCH=2500").lengths.size(),
              2);
}

TEST_P(ArrowRead, ADamagedTileIsReportedAndTheStreamEndsWithAFailure) {
    Tiles tiles;
    for (std::uint32_t x = 0; x < 8; ++x) tiles[{3, x, 1}] = point_tile("points", x);
    tiles[{3, 2, 1}].resize(10);
    // The first layer of this one is sound, and its feature has to be taken back.
    append(tiles[{3, 5, 1}], from_hex("1a 0f 0a06706f696e7473 1205 1801 2201 09"));
    write_vector_archive(path(named("a")), tiles, Compression::None);
    const GDALDatasetUniquePtr dataset = open(path(named("a")));
    OGRLayer& layer = *dataset->GetLayer(0);
    for (const char* filter : {"", "v >= 0"}) {
        layer.SetAttributeFilter(filter);
        const ArrowTable table = expect_as_generic(layer, "MAX_FEATURES_IN_BATCH=4");
        EXPECT_EQ(table.rows.size(), 6);
        EXPECT_THAT(table.errors, AllOf(HasSubstr("3/2/1"), HasSubstr("3/5/1")));
        EXPECT_THAT(table.last_error, HasSubstr("damaged tiles in this layer: 2"));
    }
    for (const char* arrow : {"YES", "NO"}) {
        const Exit exit = run(fmt::format("ogr2ogr --config OGR2OGR_USE_ARROW_API {0} {0}.gpkg {1}",
                                          arrow, named("a")));
        EXPECT_NE(exit.code, 0);
        EXPECT_THAT(exit.output, HasSubstr("damaged tiles in this layer: 2"));
    }
}

TEST_P(ArrowRead, BatchesAndColumnsOutliveTheLayerAndTheStreamThenFails) {
    GDALDatasetUniquePtr dataset = open(scattered());
    const ArrowTable whole = arrow_table(*dataset->GetLayer(0));
    OpenStream stream(*dataset->GetLayer(0), "MAX_FEATURES_IN_BATCH=10");
    ArrowArray batch = stream.take();
    dataset.reset();

    const Messages messages;
    EXPECT_FALSE(stream.read());
    EXPECT_NE(stream.table.code, 0);
    ArrowArray geometry = *batch.children[batch.n_children - 1];
    batch.children[batch.n_children - 1]->release = nullptr;
    batch.release(&batch);
    EXPECT_EQ(arrow_cell(geometry, 'z', 9), whole.rows.at(9).back());
    geometry.release(&geometry);
}

TEST_P(ArrowRead, OtherCallsOnTheLayerDoNotDisturbAStream) {
    const GDALDatasetUniquePtr dataset = open(scattered());
    OGRLayer& layer = *dataset->GetLayer(0);
    layer.SetSpatialFilterRect(0, 4.4e6, 6e5, 5.2e6);
    const ArrowTable whole = arrow_table(layer);
    {
        OpenStream stream(layer, "MAX_FEATURES_IN_BATCH=5");
        ASSERT_TRUE(stream.read());
        EXPECT_EQ(layer.GetFeatureCount(), whole.rows.size());
        const auto fid = load<std::int64_t>(as_bytes(whole.rows.back()[0]).data() + 1);
        EXPECT_NE(OGRFeatureUniquePtr(layer.GetFeature(fid)), nullptr);
        EXPECT_TRUE(stream.read_all().rows == whole.rows);
    }

    // Whether a stream starts again after GetNextFeature() depends on the version of GDAL.
    const auto after_one_feature = [](OGRLayer& from) {
        from.ResetReading();
        const OGRFeatureUniquePtr first(from.GetNextFeature());
        return OpenStream(from).read_all().rows;
    };
    FeatureByFeature plain(layer);
    EXPECT_TRUE(after_one_feature(layer) == after_one_feature(plain));

    layer.ResetReading();
    OpenStream stream(layer, "MAX_FEATURES_IN_BATCH=5");
    ASSERT_TRUE(stream.read());
    ignore_fields(layer, "kind");
    const Messages messages;
    EXPECT_FALSE(stream.read());
    EXPECT_THAT(stream.table.last_error, HasSubstr("were changed"));
}

using ArrowLayer = Workspace;

TEST_F(ArrowLayer, EveryKindOfColumnAndGeometryIsAsInTheFeatures) {
    std::mt19937 random(52);
    std::set<std::string> formats;
    for (int round = 0; round < 30; ++round) {
        const TileFormat format = round % 2 == 0 ? TileFormat::Mvt : TileFormat::Mlt;
        const Bytes tile = tile_of(random_plain_features(random), format);
        write_plain_archive(path("a.pmtiles"), {{{2, 1, 1}, tile}, {{2, 3, 0}, tile}}, "", format);
        const GDALDatasetUniquePtr dataset =
            open(path("a.pmtiles"), round % 3 == 0 ? "CLIP=YES" : "CLIP=NO");
        for (OGRLayer* layer : dataset->GetLayers()) {
            for (const std::string& field :
                 expect_as_generic(*layer, "MAX_FEATURES_IN_BATCH=77").schema) {
                formats.insert(field.substr(field.find(' ') + 1, 1));
            }
        }
    }
    EXPECT_THAT(formats, testing::IsSupersetOf({"b", "g", "l", "u", "z"}));
}

TEST_F(ArrowLayer, ValuesThatContradictTheMetadataAreConvertedAsInTheFeatures) {
    PlainFeatures plain;
    const PlainFeatures values{true,       false,   0,
                               7,          -3,      1e300,
                               -2.5,       0.1,     INT64_MIN,
                               UINT64_MAX, "",      "12",
                               "1.5e3",    "true",  (1LL << 53) + (1 << 29) + 1,
                               "été",      "\xE9t", std::string("a\0b", 3)};
    for (const PlainFeatures& value : values) {
        PlainFeatures properties;
        for (const char* name : {"b", "i", "l", "f", "g", "u", "mvt_id", "é", "unlisted"}) {
            properties[name] = value;
        }
        // In Windows-1252, this names a field for the second time.
        properties["\xE9"] = "later";
        plain.push_back({{"layer", "a"}, {"properties", properties}});
    }
    write_plain_archive(
        path("a.pmtiles"), {{{0, 0, 0}, tile_of(plain, TileFormat::Mvt)}},
        R"([{"id":"a","fields":{"b":"Boolean","i":"Number","l":"Number","f":"Number","g":"Number",)"
        R"("u":"String","mvt_id":"Number","é":"String","absent":"String"},)"
        R"("tilewright":{"types":{"i":"Integer","l":"Integer64","f":"Float32"}}}])");
    const ArrowTable table = expect_as_generic(*open(path("a.pmtiles"))->GetLayer(0));
    EXPECT_EQ(table.rows.size(), values.size());
    EXPECT_THAT(table.schema, testing::IsSupersetOf({"b b 2", "i i 2", "l l 2", "f f 2", "g g 2"}));
    expect_as_generic(*open(path("a.pmtiles"), "JSON_FIELD=YES")->GetLayer(0));
}

TEST_F(ArrowLayer, ConformanceAndProductionTilesAreAsInTheFeatures) {
    REQUIRE_SHARED_DATA();
    std::size_t rows = 0;
    std::vector<std::string> tiles{shared_file("mvt-real/chicago/13-2100-3044.mvt"),
                                   shared_file("mvt-real/uruguay/9-175-305.mvt")};
    for (const auto& entry : std::filesystem::directory_iterator(shared_file("mvt-conformance"))) {
        tiles.push_back(entry.path() / "tile.mvt");
    }
    for (const std::string& tile : tiles) {
        SCOPED_TRACE(tile);
        write_plain_archive(path("a.pmtiles"),
                            {{{0, 0, 0}, compressed(contents_of(tile), Compression::Gzip)}});
        if (error_on_opening(path("a.pmtiles")) != "it opened") continue;
        const Messages messages;
        const GDALDatasetUniquePtr dataset = open(path("a.pmtiles"));
        for (OGRLayer* layer : dataset->GetLayers()) rows += expect_as_generic(*layer).rows.size();
    }
    EXPECT_GT(rows, 500);
}

TEST_F(ArrowLayer, ALayerWithNothingAtItsZoomIsWarnedOf) {
    // The top zoom is too large for its first megabyte to show that it lacks the layer.
    const PlainFeatures large{{"layer", "points"},
                              {"properties", {{"v", std::string(600'000, 'v')}}}};
    Tiles tiles{{{0, 0, 0}, point_tile("other")}};
    for (std::uint32_t i = 0; i < 4; ++i) {
        tiles[{1, i / 2, i % 2}] = tile_of(PlainFeatures::array({large}), TileFormat::Mvt);
        append(tiles[{1, i / 2, i % 2}], point_tile("points", i));
    }
    write_plain_archive(path("a.pmtiles"), tiles,
                        R"([{"id":"points","fields":{}},{"id":"other","fields":{}}])");
    const GDALDatasetUniquePtr first = open(path("a.pmtiles"));
    const GDALDatasetUniquePtr second = open(path("a.pmtiles"));
    FeatureByFeature plain(*second->GetLayerByName("other"));
    const ArrowTable table = arrow_table(*first->GetLayerByName("other"));
    EXPECT_THAT(table.rows, IsEmpty());
    EXPECT_THAT(table.warnings, HasSubstr("other"));
    EXPECT_EQ(table.warnings, arrow_table(plain).warnings);
    EXPECT_EQ(arrow_table(*first->GetLayerByName("points")).warnings, "");
}

TEST_F(ArrowLayer, ABatchEndsBeforeAColumnGrowsTooLarge) {
    const GDALDatasetUniquePtr dataset =
        open(ogr2ogr(features("in", random_features(53, 300)), "a.pmtiles"));
    OGRLayer& layer = *dataset->GetLayer(0);
    const ArrowTable whole = arrow_table(layer);
    {
        const CPLConfigOptionSetter limit("OGR_ARROW_MEM_LIMIT", "3000", false);
        const ArrowTable cut = arrow_table(layer);
        EXPECT_TRUE(cut.rows == whole.rows);
        ASSERT_GT(cut.lengths.size(), 3);
        for (auto row = cut.rows.begin(); const std::int64_t length : cut.lengths) {
            std::size_t bytes = 0;
            for (const auto end = row + length; row != end; ++row) bytes += row->back().size() - 1;
            EXPECT_LE(bytes, 3000);
            if (row != cut.rows.end()) {
                EXPECT_GT(bytes + row->back().size() - 1, 3000);
            }
        }
    }
    const CPLConfigOptionSetter limit("OGR_ARROW_MEM_LIMIT", "20", false);
    EXPECT_THAT(arrow_table(layer).last_error, HasSubstr("more than the 20 bytes"));
}

TEST_F(ArrowLayer, AFieldOfATypeThatTilesLackLeavesTheStreamToGdal) {
    const GDALDatasetUniquePtr dataset =
        open(ogr2ogr(features("in", random_features(54, 30)), "a.pmtiles"), "", GDAL_OF_UPDATE);
    OGRLayer& layer = *dataset->GetLayer(0);
    OGRFieldDefn field("when", OFTDateTime);
    ASSERT_EQ(layer.CreateField(&field), OGRERR_NONE);
    EXPECT_FALSE(layer.TestCapability(OLCFastGetArrowStream));
    EXPECT_GE(expect_as_generic(layer).rows.size(), 30);
}

}  // namespace
}  // namespace tilewright::test
