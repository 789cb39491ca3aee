// What ogr2ogr makes of a layer's Arrow batches, beside copying its features.
#include "autotest/support/arrow_stream.h"
#include "autotest/support/shapes.h"
#include "autotest/support/vector_tiles.h"
#include "frmts/port/gdal_versions.h"

namespace tilewright::test {
namespace {

class ArrowOgr2ogr : public Workspace {
  protected:
    static constexpr const char* batches = "--config OGR2OGR_USE_ARROW_API YES";

    /// With `setting`, beside copying features.
    void expect_same_output(const std::string& archive, const char* setting, const char* extension,
                            const char* arguments = "") {
        SCOPED_TRACE(fmt::format("{} {} {}", setting, extension, arguments));
        std::vector<std::vector<std::string>> outputs;
        for (const char* way : {setting, "--config OGR2OGR_USE_ARROW_API NO"}) {
            const std::string name = fmt::format("out{}.{}", ++outputs_, extension);
            const Exit exit =
                run(fmt::format("ogr2ogr {} {} {} {}", way, name, archive, arguments));
            ASSERT_EQ(exit.code, 0) << exit.output;
            const Features found = read_features(path(name));
            ASSERT_THAT(found, Not(IsEmpty()));
            std::vector<std::string>& lines = outputs.emplace_back(describe(found));
            for (const OGRFeatureUniquePtr& feature : found) {
                lines.push_back(std::to_string(feature->GetFID()));
            }
            for (int i = 0; i < found[0]->GetFieldCount(); ++i) {
                const OGRFieldDefn& field = *found[0]->GetFieldDefnRef(i);
                lines.push_back(fmt::format("{} {} {}", field.GetNameRef(), +field.GetType(),
                                            +field.GetSubType()));
            }
        }
        EXPECT_TRUE(outputs[0] == outputs[1]);
    }

  private:
    int outputs_ = 0;
};

TEST_F(ArrowOgr2ogr, TheOutputIsThatOfCopyingFeatures) {
    std::vector<Sketch> sketches(40);
    for (int i = 0; i < 40; ++i) {
        sketches[i] = {box_wkt(i, 40, i + 0.7, 41),
                       fmt::format(R"("n":{},"a rather long name":"é{}","real":{}.1,"flag":{})", i,
                                   i, i, i % 3 == 0 ? "null" : "true")};
    }
    const std::string archive = ogr2ogr(features("in", sketches), "a.pmtiles");
    expect_same_output(archive, "", "geojson");
    expect_same_output(archive, "", "gpkg", "-select real,n");
    for (const char* extension : {"gpkg", "fgb", "shp"}) {
        expect_same_output(archive, batches, extension);
    }
    for (const char* arguments : {"-preserve_fid", "-limit 7", "-where 'n > 9'",
                                  "-spat 0 0 1e6 9e6", "-t_srs EPSG:3395", "-oo JSON_FIELD=YES"}) {
        expect_same_output(archive, batches, "gpkg", arguments);
    }
}

TEST_F(ArrowOgr2ogr, BatchesAreCopiedOnlyOnRequest) {
    if (!TILEWRIGHT_GDAL_AT_LEAST(3, 10)) GTEST_SKIP() << "this needs the ogr2ogr of GDAL 3.10";
    ogr2ogr(features("in", {{"POINT(1 1)"}}), "a.pmtiles");
    EXPECT_THAT(run("ogr2ogr --debug ON a.gpkg a.pmtiles").output,
                AllOf(HasSubstr("1 features written"), Not(HasSubstr("WriteArrowBatch"))));
    EXPECT_THAT(run(fmt::format("ogr2ogr --debug ON {} b.gpkg a.pmtiles", batches)).output,
                HasSubstr("Using WriteArrowBatch"));
}

TEST_F(ArrowOgr2ogr, FeaturesWithoutGeometryDoNotUpsetReprojection) {
    PlainFeatures plain;
    for (int i = 0; i < 600; ++i) {
        plain.push_back({{"layer", "a"}, {"properties", {{"n", i}}}});
        if (i % 100 == 3) plain.back().update({{"type", 0}, {"paths", PlainFeatures::array()}});
    }
    write_plain_archive(path("a.pmtiles"), {{{0, 0, 0}, tile_of(plain, TileFormat::Mvt)}});
    expect_same_output("a.pmtiles", batches, "gpkg", "-t_srs EPSG:3395");

    const CPLConfigOptionSetter request("OGR2OGR_USE_ARROW_API", "YES", false);
    const GDALDatasetUniquePtr dataset = open(path("a.pmtiles"));
    const ArrowTable table = arrow_table(*dataset->GetLayer(0), "SILENCE_GET_SCHEMA_ERROR=YES");
    EXPECT_THAT(table.lengths, ElementsAre(3, 1, 99, 1, 99, 1, 99, 1, 99, 1, 99, 1, 96));
    EXPECT_TRUE(table.rows == expect_as_generic(*dataset->GetLayer(0)).rows);
}

TEST_F(ArrowOgr2ogr, NoFieldIsLostForItsName) {
    for (const char* name : {"ogc_fid", "wkb_geometry", "N"}) {
        SCOPED_TRACE(name);
        const PlainFeatures feature{{"layer", "a"}, {"properties", {{"n", 1}, {name, 5}}}};
        write_plain_archive(
            path("a.pmtiles"),
            {{{0, 0, 0}, tile_of(PlainFeatures::array({feature}), TileFormat::Mvt)}});
        expect_same_output("a.pmtiles", batches, "geojson");
    }
}

}  // namespace
}  // namespace tilewright::test
