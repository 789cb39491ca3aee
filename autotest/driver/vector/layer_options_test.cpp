// Zooms for each feature, attributes by zoom, a drop rate, clusters and merged lines.
#include "autotest/support/shapes.h"
#include "frmts/port/json.h"

namespace tilewright::test {
namespace {

class VectorLayerOptions : public Workspace {
  protected:
    /// Points round the corner of four tiles, with the fields "n" and "half".
    std::string scattered(int count) {
        std::mt19937 random(50);
        std::normal_distribution<double> place(0, 3);
        std::vector<Sketch> points(count);
        for (int n = 0; n < count; ++n) {
            points[n] = {fmt::format("POINT({} {})", place(random), place(random)),
                         fmt::format(R"("n":{},"half":{})", n, n / 2.0)};
        }
        return features("in", points);
    }

    static Features at_zoom(const std::string& archive, int zoom, const std::string& options = "") {
        return read_features(archive, fmt::format("ZOOM_LEVEL={} {}", zoom, options));
    }

    static std::set<int> numbers_at(const std::string& archive, int zoom) {
        std::set<int> numbers;
        for (const OGRFeatureUniquePtr& feature : at_zoom(archive, zoom)) {
            numbers.insert(feature->GetFieldAsInteger("n"));
        }
        return numbers;
    }

    static int count_of(const OGRFeature& cluster) {
        return std::max(1, cluster.GetFieldAsInteger("point_count"));
    }
};

TEST_F(VectorLayerOptions, FieldsGiveEachFeatureItsZooms) {
    const std::string source = features("in", {{"POINT(1 1)", R"("n":0)"},
                                               {"LINESTRING(1 2,2 2)", R"("n":1,"from":" 2.7")"},
                                               {box_wkt(1, 3, 2, 4), R"("n":2,"from":"1","to":2)"},
                                               {"POINT(1 5)", R"("n":3,"from":"soon","to":99)"},
                                               {"POINT(1 6)", R"("n":4,"from":"9")"}});
    const std::string fields = " -lco MINZOOM_FIELD=from -lco MAXZOOM_FIELD=TO";
    const std::string archive = ogr2ogr(source, "out.pmtiles", "-dsco MAXZOOM=3" + fields);
    EXPECT_THAT(numbers_at(archive, 0), ElementsAre(0, 3));
    EXPECT_THAT(numbers_at(archive, 1), ElementsAre(0, 2, 3));
    EXPECT_THAT(numbers_at(archive, 2), ElementsAre(0, 1, 2, 3));
    EXPECT_THAT(numbers_at(archive, 3), ElementsAre(0, 1, 3));
    EXPECT_THAT(warnings, AllOf(HasSubstr("1 of 5 features skipped: MINZOOM_FIELD"),
                                HasSubstr("not numbers from 0 up: 1")));
    EXPECT_THAT(numbers_at(ogr2ogr(source, "auto.pmtiles", "-dsco MAXZOOM=AUTO" + fields), 9),
                ElementsAre(0, 1, 3, 4));
}

TEST_F(VectorLayerOptions, AttributesAppearAtTheirZoomsAlsoWhenAppended) {
    const std::vector<Sketch> sketches{
        {"LINESTRING(1 1,3 2)", R"("name:en":"Mill Lane","width":4,"n":1)"}};
    const std::string archive = ogr2ogr(features("in", sketches), "out.mbtiles",
                                        "-dsco MAXZOOM=4 -lco FIELD_MINZOOM=name:en:2,width:4");
    ogr2ogr(features("more", sketches), "out.mbtiles", "-append -nln in");
    for (int zoom = 0; zoom <= 4; ++zoom) {
        const Features found = at_zoom(archive, zoom);
        ASSERT_EQ(found.size(), 2);
        for (const OGRFeatureUniquePtr& feature : found) {
            EXPECT_STREQ(feature->GetFieldAsString("name:en"), zoom >= 2 ? "Mill Lane" : "");
            EXPECT_EQ(feature->GetFieldAsInteger("width"), zoom >= 4 ? 4 : 0);
            EXPECT_EQ(feature->GetFieldAsInteger("n"), 1);
        }
    }
}

TEST_F(VectorLayerOptions, ADropRateKeepsNestedSharesOrTheHighestPriorities) {
    const std::string source = scattered(1600);
    const std::string options = "-dsco MAXZOOM=4 -lco DROP_RATE=4 -lco BASE_ZOOM=3";
    const std::string archive = ogr2ogr(source, "even.pmtiles", options);
    EXPECT_EQ(warnings, "");
    for (int zoom = 0; zoom < 4; ++zoom) {
        EXPECT_EQ(numbers_at(archive, zoom).size(), 25 << 2 * zoom);
        EXPECT_TRUE(
            std::ranges::includes(numbers_at(archive, zoom + 1), numbers_at(archive, zoom)));
    }
    const std::set<int> best =
        numbers_at(ogr2ogr(source, "best.pmtiles", options + " -lco PRIORITY_FIELD=n"), 1);
    EXPECT_EQ(std::pair(*best.begin(), best.size()), std::pair(1500, std::size_t{100}));
}

TEST_F(VectorLayerOptions, ClustersAddUpAndAreTheSameAcrossBorders) {
    const std::string source = scattered(3000);
    for (const std::string limit : {"MAX_FEATURES=0", "MAX_FEATURES=20", "MAX_SIZE=700"}) {
        const std::string archive = ogr2ogr(
            source, limit + ".pmtiles",
            "-dsco MAXZOOM=5 -lco CLUSTER_DISTANCE=12 -lco ACCUMULATE=half:sum -dsco " + limit);
        EXPECT_EQ(warnings.find("Clusters are wider") != std::string::npos,
                  limit != "MAX_FEATURES=0")
            << warnings;
        for (int zoom = 0; zoom <= 5; ++zoom) {
            SCOPED_TRACE(fmt::format("{} at zoom {}", limit, zoom));
            int points = 0;
            double sum = 0;
            std::set<std::string> clusters;
            for (const OGRFeatureUniquePtr& feature : at_zoom(archive, zoom)) {
                points += count_of(*feature);
                sum += feature->GetFieldAsDouble("half");
                clusters.insert(
                    fmt::format("{} {}", feature->GetFieldAsInteger("n"), count_of(*feature)));
            }
            EXPECT_EQ(points, 3000);
            EXPECT_EQ(sum, 2999.0 * 3000 / 4);
            EXPECT_LT(clusters.size(), 1500);
            for (const OGRFeatureUniquePtr& feature : at_zoom(archive, zoom, "CLIP=NO")) {
                EXPECT_TRUE(clusters.contains(
                    fmt::format("{} {}", feature->GetFieldAsInteger("n"), count_of(*feature))));
            }
        }
    }
}

TEST_F(VectorLayerOptions, AClusterHasItsMeanPlaceAndTheFieldsAreDescribed) {
    // At zoom 3 a pixel is 8 units. The first two are 9 pixels apart, and the third is 11 from the
    // first.
    const double pixel = 8 * unit_at(3);
    const std::string source = features(
        "in",
        {{fmt::format("POINT({} 1e5)", -4 * pixel), R"("a":1,"b":1,"c":5,"d":5,"name":"first")"},
         {fmt::format("POINT({} 1e5)", 5 * pixel), R"("a":2147483647,"b":2,"c":3,"name":"second")"},
         {fmt::format("POINT({} 1e5)", -15 * pixel), R"("a":7,"b":7,"c":7,"d":7,"name":"third")"}},
        "EPSG:3857");
    text_file(
        "conf.json",
        R"({"in": {"cluster_distance": 10, "cluster_maxzoom": 3, "accumulate": {"a": "sum", "b": "mean", "c": "min", "d": "max"}}})");
    const std::string archive =
        ogr2ogr(source, "out.pmtiles", "-dsco MAXZOOM=4 -dsco CONF=" + path("conf.json"));
    EXPECT_THAT(
        describe(at_zoom(archive, 3)),
        ElementsAre(
            HasSubstr("a=2147483648 b=1.5 c=3 d=5 name=first point_count=2 MULTIPOINT (4891.9"),
            HasSubstr("a=7 b=7 c=7 d=7 name=third MULTIPOINT")));
    EXPECT_EQ(at_zoom(archive, 4).size(), 3);
    EXPECT_EQ(parse_json(
                  metadata_of(archive).structured.get("vector_layers"))[0]["fields"]["point_count"],
              "Number");
}

TEST_F(VectorLayerOptions, TouchingLinesWithEqualAttributesMergeAndKeepTheirDirection) {
    const std::string source = features("in", {{"LINESTRING(2 1,3 1)", R"("kind":"a","km":1)"},
                                               {"LINESTRING(1 1,2 1)", R"("kind":"a","km":2)"},
                                               {"LINESTRING(3 2,3 1)", R"("kind":"a","km":4)"},
                                               {"LINESTRING(3 1,4 2)", R"("kind":"b","km":8)"},
                                               {"LINESTRING(6 1,7 1)", R"("kind":"a","km":16)"},
                                               {"LINESTRING(8 1,9 1,9 2)", R"("kind":"a","km":32)"},
                                               {"LINESTRING(9 2,8 1)", R"("kind":"a","km":64)"}});
    std::map<int, int> parts;
    for (const OGRFeatureUniquePtr& feature :
         read_features(ogr2ogr(source, "out.pmtiles",
                               "-dsco MAXZOOM=4 -lco MERGE_LINES=YES -lco ACCUMULATE=km:sum"))) {
        const OGRMultiLineString& lines = *feature->GetGeometryRef()->toMultiLineString();
        parts[feature->GetFieldAsInteger("km")] = lines.getNumGeometries();
        if (lines.getNumGeometries() < 2) continue;
        EXPECT_EQ(lines.getGeometryRef(0)->getNumPoints(), 3);
        EXPECT_LT(lines.getGeometryRef(0)->getX(0), lines.getGeometryRef(0)->getX(2));
        EXPECT_GT(lines.getGeometryRef(1)->getY(0), lines.getGeometryRef(1)->getY(1));
    }
    EXPECT_EQ(parts, (std::map<int, int>{{7, 2}, {8, 1}, {16, 1}, {96, 1}}));
    EXPECT_EQ(read_features(ogr2ogr(source, "all.pmtiles", "-dsco MAXZOOM=4 -lco MERGE_LINES=YES"))
                  .size(),
              7);
}

TEST_F(VectorLayerOptions, AutoReachesTheZoomsThatOptionsNameAndAFixedZoomSaysWhatIsMissing) {
    const std::string source =
        features("in", {{"POINT(1 1)", R"("n":1)"}, {"POINT(30 30)", R"("n":2)"}});
    const std::map<std::string, int> cases{{"BASE_ZOOM=9", 9},
                                           {"FIELD_MINZOOM=n:11", 11},
                                           {"CLUSTER_DISTANCE=9 -lco CLUSTER_MAXZOOM=7", 8}};
    for (const auto& [option, zoom] : cases) {
        const std::string archive =
            ogr2ogr(source, fmt::format("{}.pmtiles", zoom), "-dsco MAXZOOM=AUTO -lco " + option);
        EXPECT_EQ(zooms_of(archive).back(), zoom);
        EXPECT_THAT(numbers_at(archive, zoom), ElementsAre(1, 2));
    }
    ogr2ogr(source, "low.pmtiles", "-dsco MAXZOOM=3 -lco FIELD_MINZOOM=n:11 -lco BASE_ZOOM=9");
    EXPECT_THAT(warnings, AllOf(HasSubstr("1 of 2 features skipped"), HasSubstr("BASE_ZOOM"),
                                HasSubstr("above the highest zoom: n.")));
}

TEST_F(VectorLayerOptions, MistakesAreNamed) {
    const std::string source = features("in", {{"POINT(1 1)", R"("n":1,"name":"a")"}});
    const std::map<std::string, std::string> cases{{"MINZOOM_FIELD=z", "no such field"},
                                                   {"FIELD_MINZOOM=name", "must be field:zoom"},
                                                   {"FIELD_MINZOOM=name:23", "from 0 to 22"},
                                                   {"FIELD_MINZOOM=nmae:3", "no such field"},
                                                   {"ACCUMULATE=n:median", "field:sum"},
                                                   {"ACCUMULATE=n:sum,N:max", "twice"},
                                                   {"ACCUMULATE=name:sum", "must be numeric"},
                                                   {"DROP_RATE=0.5", "from 1 to 1000"},
                                                   {"CLUSTER_MAXZOOM=3", "needs CLUSTER_DISTANCE"}};
    for (const auto& [option, words] : cases) {
        EXPECT_THAT(run_ogr2ogr(source, path("out.pmtiles"), "-lco " + option).errors,
                    AllOf(HasSubstr(option.substr(0, option.find('='))), HasSubstr(words)));
    }
}

}  // namespace
}  // namespace tilewright::test
