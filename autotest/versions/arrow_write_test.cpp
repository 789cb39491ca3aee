// WriteArrowBatch, which GDAL has from 3.8. It must give the tiles of the same features.
#include "autotest/support/arrow_batch.h"
#include "autotest/support/shapes.h"
#include "frmts/port/gdal_versions.h"

#if TILEWRIGHT_GDAL_AT_LEAST(3, 8)

namespace tilewright::test {
namespace {

class ArrowWriting : public EachContainer {
  protected:
    void expect_same_both_ways(const std::string& source, const std::string& options) {
        const auto write = [&](const char* uses_arrow) {
            const CPLConfigOptionSetter setting("OGR2OGR_USE_ARROW_API", uses_arrow, false);
            const std::string archive = ogr2ogr(source, named("out"), options);
            auto result = std::tuple(tiles_of(archive), metadata_of(archive), warnings);
            VSIUnlink(archive.c_str());
            return result;
        };
        const auto [tiles, metadata, said] = write("YES");
        const auto [expected_tiles, expected_metadata, expected_said] = write("NO");
        EXPECT_TRUE(tiles == expected_tiles) << options;
        EXPECT_TRUE(metadata == expected_metadata) << options;
        EXPECT_EQ(said, expected_said);
    }

    static std::string wkb_of(const std::string& wkt) {
        const OGRGeometryUniquePtr geometry = from_wkt(wkt);
        std::string wkb(geometry->WkbSize(), '\0');
        geometry->exportToWkb(wkbNDR, reinterpret_cast<unsigned char*>(wkb.data()));
        return wkb;
    }
};

FOR_EACH_CONTAINER(ArrowWriting);

TEST_P(ArrowWriting, ThinnedTilesOfManyBatchesAreThoseOfSingleFeatures) {
    std::vector<Sketch> sketches = random_features(80, 9000);
    sketches[10].wkt = "GEOMETRYCOLLECTION (POINT (3 45), LINESTRING (3 45, 4 46))";
    sketches[20].wkt = "POLYGON EMPTY";
    const std::string source = ogr2ogr(features("in", sketches), "in.gpkg");
    expect_same_both_ways(source,
                          "-dsco MAXZOOM=6 -dsco MAX_SIZE=8000 -dsco NUM_THREADS=3 -preserve_fid");
    expect_same_both_ways(source,
                          "-dsco MAXZOOM=4 -dsco NUM_THREADS=1 -lco ID_FIELD=kind -lco "
                          "MINZOOM_FIELD=kind -lco PRIORITY_FIELD=n");
}

TEST_P(ArrowWriting, EveryTypeOfFieldIsThatOfASingleFeature) {
    const std::string plain = R"("yes": true, "big": 12345678901, "real": 0.1, "text": "Zürich",
        "day": "2024-02-29", "moment": "2024-02-29T01:02:03.5+05:45")";
    for (const std::string& properties :
         {plain, plain + R"(, "list": [1, 2], "time": "01:02:03")"}) {
        const std::string source = features("in", {{"POINT (1 2)", properties}, {"POINT (3 4)"}});
        expect_same_both_ways(source, "-dsco MAXZOOM=2");
    }
}

TEST_P(ArrowWriting, AFlatGeobufWithANullGeometryGivesTheRightTilesOrNone) {
    text_file("in.csv", "WKT,n\nPOINT (1 1),a\n,b\nPOINT (40 40),c\n");
    const std::string source =
        ogr2ogr(path("in.csv"), "in.fgb", "-a_srs EPSG:4326 -lco SPATIAL_INDEX=NO");
    const Outcome outcome = run_ogr2ogr(source, path(named("out")));
    const CPLConfigOptionSetter setting("OGR2OGR_USE_ARROW_API", "NO", false);
    const Tiles expected = tiles_of(ogr2ogr(source, named("expected")));
    if (files().contains(named("out"))) {
        EXPECT_TRUE(tiles_of(path(named("out"))) == expected);
    } else {
        EXPECT_THAT(outcome.errors, HasSubstr("OGR2OGR_USE_ARROW_API NO"));
    }
}

TEST_P(ArrowWriting, FollowsTransactionsAndKeepsItsPlaceAmongSingleFeatures) {
    GDALDatasetUniquePtr dataset(driver().Create(path(named("out")).c_str(), 0, 0, 0, GDT_Unknown,
                                                 words("MAXZOOM=0").List()));
    OGRLayer& layer = create_point_layer(*dataset, "points");
    EXPECT_TRUE(layer.TestCapability(OLCFastWriteArrowBatch));
    ArrowBatch batch;
    batch.add<std::int64_t>("id", "l", {7, 8, 9});
    batch.add<std::string>("shape", "Z",
                           {wkb_of("POINT (20 0)"), "not WKB", wkb_of("POINT (30 0)")});
    const CPLStringList options = words("FID=id GEOMETRY_NAME=shape");

    ASSERT_EQ(add_point(layer, 10, 0), OGRERR_NONE);
    for (const bool keeps : {false, true}) {
        ASSERT_EQ(dataset->StartTransaction(), OGRERR_NONE);
        ASSERT_TRUE(layer.WriteArrowBatch(&batch.schema, &batch.array, options.List()));
        ASSERT_EQ(keeps ? dataset->CommitTransaction() : dataset->RollbackTransaction(),
                  OGRERR_NONE);
    }
    ASSERT_EQ(add_point(layer, 40, 0), OGRERR_NONE);
    const Messages messages;
    dataset.reset();
    EXPECT_THAT(messages.warnings, HasSubstr("1 of 5 features skipped"));

    std::vector<std::pair<long, GIntBig>> found;
    for (const OGRFeatureUniquePtr& feature : read_features(path(named("out")))) {
        OGREnvelope place;
        feature->GetGeometryRef()->getEnvelope(&place);
        found.emplace_back(std::lround(place.MinX / 1113195),
                           feature->GetFieldAsInteger64("mvt_id"));
    }
    EXPECT_THAT(
        found, ElementsAre(std::pair(1L, 0), std::pair(2L, 7), std::pair(3L, 9), std::pair(4L, 0)));
}

TEST_P(ArrowWriting, ABadBatchFailsAndNothingIsSaved) {
    GDALDatasetUniquePtr dataset(
        driver().Create(path(named("out")).c_str(), 0, 0, 0, GDT_Unknown, nullptr));
    OGRLayer& layer = create_point_layer(*dataset, "points");
    OGRFieldDefn field("tree", OFTString);
    ASSERT_EQ(layer.CreateField(&field), OGRERR_NONE);
    ArrowBatch batch;
    std::vector<std::optional<std::int8_t>> indices(9000, 0);
    indices[100] = 1;
    batch.set_dictionary(batch.add("tree", "c", indices), {"oak"});
    const Messages messages;
    EXPECT_FALSE(layer.WriteArrowBatch(&batch.schema, &batch.array, nullptr));
    EXPECT_THAT(messages.errors, HasSubstr("the index 1, in a dictionary of 1 values"));
    dataset.reset();
    EXPECT_THAT(files(), IsEmpty());
}

}  // namespace
}  // namespace tilewright::test

#endif
