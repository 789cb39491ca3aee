// Tiles that are too big, zooms that are too coarse, and memory that is too small.
#include <numbers>

#include "autotest/support/shapes.h"

namespace tilewright::test {
namespace {

using VectorLimits = Workspace;

/// Two clusters of 3,000 points, and 50 lonely ones. The field "group" tells them apart.
std::vector<Sketch> two_clusters() {
    std::mt19937 random(22);
    std::uniform_real_distribution<double> near(0, 8);
    std::vector<Sketch> points;
    for (int i = 0; i < 6050; ++i) {
        const int group = i / 3000;
        const std::string wkt =
            group < 2
                ? fmt::format("POINT({} {})", 60 * group + 13 + near(random), 11 + near(random))
                : fmt::format("POINT({} -40)", (i - 6025) * 7);
        points.push_back({wkt, fmt::format(R"("group":{},"rank":{})", group, i * 7919 % 6050)});
    }
    return points;
}

std::map<int, int> count_by(const char* field, const Features& features) {
    std::map<int, int> counts;
    for (const OGRFeatureUniquePtr& feature : features) ++counts[feature->GetFieldAsInteger(field)];
    return counts;
}

TEST_F(VectorLimits, ThinningIsEvenAndKeepsSparsePlaces) {
    std::map<int, int> kept =
        count_by("group", read_features(ogr2ogr(features("in", two_clusters()), "out.pmtiles",
                                                "-dsco MAXZOOM=0 -dsco MAX_FEATURES=2000")));
    EXPECT_EQ(kept[0] + kept[1] + kept[2], 2000);
    EXPECT_NEAR(kept[0], kept[1], 100);
    EXPECT_EQ(kept[2], 50);
    EXPECT_EQ(std::ranges::count(warnings, '\n'), 1);
    EXPECT_THAT(warnings, AllOf(HasSubstr("4050 at zoom 0"), HasSubstr("MAX_FEATURES")));
}

TEST_F(VectorLimits, EqualHeapsOnSingleSpotsAreThinnedAlike) {
    std::vector<Sketch> points;
    points.reserve(6000);
    for (int i = 0; i < 6000; ++i) {
        points.push_back({fmt::format("POINT({} 11)", 13 + i / 2000 * 20),
                          fmt::format(R"("heap":{})", i / 2000)});
    }
    const std::string archive =
        ogr2ogr(features("in", points), "out.pmtiles", "-dsco MAXZOOM=1 -dsco MAX_FEATURES=1500");
    for (const char* zoom : {"ZOOM_LEVEL=0", "ZOOM_LEVEL=1"}) {
        std::map<int, int> kept = count_by("heap", read_features(archive, zoom));
        for (const int heap : {0, 1, 2}) EXPECT_NEAR(kept[heap], 500, 75) << zoom;
    }
}

TEST_F(VectorLimits, NeighbouringTilesAreThinnedAlike) {
    // An even field of points over four tiles: the strips along their borders are as full as the
    // rest.
    std::mt19937 random(23);
    std::uniform_real_distribution<double> place(-2e6, 2e6);
    std::vector<Sketch> points(12000);
    for (Sketch& point : points) {
        point.wkt = fmt::format("POINT({} {})", place(random), place(random));
    }
    std::array<int, 8> strips{};
    for (const OGRFeatureUniquePtr& feature :
         read_features(ogr2ogr(features("in", points, "EPSG:3857"), "out.pmtiles",
                               "-dsco MINZOOM=2 -dsco MAXZOOM=2 -dsco MAX_FEATURES=1000"))) {
        ++strips[std::min<std::size_t>(
            7, static_cast<std::size_t>(
                   std::abs(feature->GetGeometryRef()->toMultiPoint()->getGeometryRef(0)->getX()) /
                   2.5e5))];
    }
    for (const int strip : strips) EXPECT_NEAR(strip, strips[3], 0.2 * strips[3]);
    EXPECT_THAT(strips[3], AllOf(testing::Ge(250), testing::Le(550)));
}

TEST_F(VectorLimits, ASizeLimitHoldsAndIsMostlyUsed) {
    const std::string source = features("in", random_features(24, 3000));
    const Tiles whole = tiles_of(ogr2ogr(
        source, "whole.pmtiles", "-dsco MAX_SIZE=0 -dsco MAX_FEATURES=0 -dsco THINNING=DENSEST"));
    EXPECT_THAT(warnings, Not(HasSubstr("dropped")));
    const Tiles limited =
        tiles_of(ogr2ogr(source, "out.pmtiles", "-dsco MAX_SIZE=6000 -dsco THINNING=DENSEST"));
    ASSERT_EQ(names_of(limited), names_of(whole));
    ASSERT_GT(whole.at({0, 0, 0}).size(), 6000);
    for (const auto& [tile, bytes] : limited) {
        if (whole.at(tile).size() <= 6000) {
            EXPECT_TRUE(bytes == whole.at(tile)) << tile.name();
        } else {
            EXPECT_THAT(bytes.size(), AllOf(testing::Le(6000), testing::Ge(0.7 * 6000)))
                << tile.name();
        }
    }
}

TEST_F(VectorLimits, PriorityAndSizeChooseWhatStays) {
    const std::map<int, int> ranks = count_by(
        "rank",
        read_features(ogr2ogr(features("in", two_clusters()), "a.pmtiles",
                              "-dsco MAXZOOM=0 -dsco MAX_FEATURES=100 -lco PRIORITY_FIELD=rank")));
    EXPECT_EQ(std::pair(ranks.begin()->first, ranks.size()), std::pair(5950, std::size_t{100}));

    std::vector<Sketch> squares;
    for (int n = 1; n <= 50; ++n) {
        squares.push_back({box_wkt(n, 0, n + 0.3 * n, 0.3 * n), fmt::format(R"("n":{})", n)});
    }
    const std::map<int, int> sizes = count_by(
        "n",
        read_features(ogr2ogr(features("in", squares), "b.pmtiles",
                              "-dsco MAXZOOM=0 -dsco MAX_FEATURES=10 -dsco THINNING=SMALLEST")));
    EXPECT_EQ(std::pair(sizes.begin()->first, sizes.size()), std::pair(41, std::size_t{10}));
}

TEST_F(VectorLimits, WithoutThinningTheTileIsNamedAndNothingIsLeft) {
    const std::string source = features("in", two_clusters());
    for (const char* limit : {"MAX_FEATURES=100", "MAX_SIZE=1000"}) {
        const Exit exit =
            run(std::string("ogr2ogr out.mbtiles in.geojson -dsco THINNING=NONE -dsco ") + limit);
        EXPECT_EQ(exit.code, 1);
        EXPECT_THAT(exit.output, AllOf(HasSubstr("tile 0/0/0"), HasSubstr(limit)));
        EXPECT_THAT(files(), ElementsAre("in.geojson"));
    }
}

TEST_F(VectorLimits, OneHugeShapeLosesDetailRatherThanVanish) {
    std::string wkt = "POLYGON((";
    for (int i = 0; i <= 5000; ++i) {
        const double angle = i % 5000 * std::numbers::pi / 2500;
        const double radius = 8e6 + 5e4 * std::sin(i % 5000 * i % 5000);
        wkt += fmt::format("{} {}{}", radius * std::cos(angle), radius * std::sin(angle),
                           i < 5000 ? "," : "))");
    }
    const std::string archive = ogr2ogr(features("in", {{wkt}}, "EPSG:3857"), "out.pmtiles",
                                        "-dsco MAXZOOM=0 -dsco MAX_SIZE=1500");
    EXPECT_LE(tiles_of(archive).begin()->second.size(), 1500);
    EXPECT_NEAR(area_of(read_features(archive)) / (std::numbers::pi * 64e12), 1, 0.02);
    EXPECT_THAT(warnings, HasSubstr("simplified further"));
}

TEST_F(VectorLimits, CollapseIsReportedAndAutoAvoidsIt) {
    std::vector<Sketch> houses;
    houses.reserve(101);
    for (int i = 0; i < 100; ++i) {
        houses.push_back({box_wkt(1000 + i, 1000 + i / 2.0, 1010 + i, 1008 + i / 2.0)});
    }
    EXPECT_THAT(
        run_ogr2ogr(features("in", houses, "EPSG:3857"), path("none.pmtiles"), "-dsco MAXZOOM=3")
            .errors,
        AllOf(HasSubstr("no tile came out"), HasSubstr("MAXZOOM=AUTO")));
    EXPECT_THAT(files(), ElementsAre("in.geojson"));

    houses.push_back({box_wkt(0, 0, 9000, 9000)});
    ogr2ogr(features("in", houses, "EPSG:3857"), "coarse.pmtiles");
    EXPECT_THAT(warnings, AllOf(HasSubstr("which is most"), HasSubstr("MAXZOOM=AUTO")));
    const std::string archive = ogr2ogr(path("in.geojson"), "auto.pmtiles", "-dsco MAXZOOM=AUTO");
    EXPECT_EQ(warnings, "");
    // Walls of 8 to 10 m need units of about half a metre.
    EXPECT_THAT(zooms_of(archive).back(), testing::AnyOf(14, 15));
}

TEST_F(VectorLimits, AutoFollowsTheSpacingOfPoints) {
    const auto top_zoom = [&](double spacing) {
        std::vector<Sketch> points;
        points.reserve(400);
        for (int i = 0; i < 400; ++i) {
            points.push_back(
                {fmt::format("POINT({} {})", spacing * (i % 20), spacing * (i - i % 20) / 20)});
        }
        return zooms_of(ogr2ogr(features("in", points, "EPSG:3857"),
                                fmt::format("{}.pmtiles", spacing), "-dsco MAXZOOM=AUTO"))
            .back();
    };
    EXPECT_EQ(top_zoom(70 * unit_at(8)), 8);
    EXPECT_EQ(top_zoom(70 * unit_at(13)), 13);
}

TEST_F(VectorLimits, AutoGoesDeeperUntilNothingIsDroppedAndTheDefaultSaysHowFar) {
    const std::string source = features("in", two_clusters());
    const std::string limit = "-dsco MAX_FEATURES=40 ";
    const std::string archive = ogr2ogr(source, "auto.pmtiles", limit + "-dsco MAXZOOM=AUTO");
    const int top = zooms_of(archive).back();
    EXPECT_EQ(count_by("rank", read_features(archive)).size(), 6050);
    EXPECT_THAT(warnings, Not(HasSubstr("highest zoom")));
    ogr2ogr(source, "lower.pmtiles", fmt::format("{}-dsco MAXZOOM={}", limit, top - 1));
    EXPECT_THAT(warnings, HasSubstr("\n" + path("lower.pmtiles") +
                                    ": The highest zoom does not hold all of the data"));
    ogr2ogr(source, "default.pmtiles", limit);
    EXPECT_THAT(warnings, HasSubstr(fmt::format("MAXZOOM=AUTO would take zoom {}.", top)));
}

TEST_F(VectorLimits, AutoStopsWhereGoingDeeperSavesNoMore) {
    std::vector<Sketch> points(300, {"POINT(10.01 10.01)"});
    points.push_back({"POINT(50 50)"});
    const std::string archive =
        ogr2ogr(features("in", points), "out.pmtiles", "-dsco MAXZOOM=AUTO -dsco MAX_FEATURES=100");
    EXPECT_LE(zooms_of(archive).back(), 6);
    EXPECT_THAT(warnings, HasSubstr("The highest zoom does not hold all"));
}

TEST_F(VectorLimits, TheDefaultZoomFollowsMinzoomUpAndSuitsCoarseData) {
    const std::string source =
        features("in", {{box_wkt(1, 1, 3, 3)}, {"POINT(10 10)"}, {"POINT(12 10)"}});
    EXPECT_THAT(zooms_of(ogr2ogr(source, "a.pmtiles", "-dsco MINZOOM=8")), ElementsAre(8));
    EXPECT_THAT(zooms_of(ogr2ogr(source, "b.pmtiles", "-lco MINZOOM=7")), ElementsAre(7));
    EXPECT_EQ(zooms_of(ogr2ogr(source, "c.pmtiles")).back(), 5);
    EXPECT_EQ(warnings, "");
}

TEST_F(VectorLimits, OfVeryManyPointsExactlyThoseWithTheHighestPriorityStay) {
    constexpr int count = 30000;
    std::vector<Sketch> points(count);
    for (int i = 0; i < count; ++i) {
        points[i] = {fmt::format("POINT({} {})", i % 170 - 85, i * 0.002),
                     fmt::format(R"("rank":{})", i * 7919 % count)};
    }
    const std::string source = ogr2ogr(features("in", points), "in.fgb");
    for (const int most : {4500, 14000, 29900}) {
        const std::map<int, int> kept = count_by(
            "rank",
            read_features(ogr2ogr(source, fmt::format("{}.pmtiles", most),
                                  fmt::format("-select rank -dsco MAXZOOM=0 -dsco MAX_SIZE=0 -dsco "
                                              "MAX_FEATURES={} -lco PRIORITY_FIELD=rank",
                                              most))));
        EXPECT_EQ(kept.size(), most);
        EXPECT_EQ(kept.begin()->first, count - most);
    }
}

TEST_F(VectorLimits, AHugeShapeIsWholeOnAnyNumberOfThreads) {
    // A wavy disc of 150,000 vertices, in metres, and the same too small for any tile.
    const std::string source = path("in.gpkg");
    {
        const GDALDatasetUniquePtr dataset(GetGDALDriverManager()->GetDriverByName("GPKG")->Create(
            source.c_str(), 0, 0, 0, GDT_Unknown, nullptr));
        OGRLayer& layer = *dataset->CreateLayer("in");
        OGRFieldDefn field("n", OFTInteger);
        ASSERT_EQ(layer.CreateField(&field), OGRERR_NONE);
        for (const double radius : {4e6, 1.0}) {
            OGRLinearRing ring;
            ring.setNumPoints(150001);
            for (int i = 0; i <= 150000; ++i) {
                const double angle = 2 * std::numbers::pi * (i % 150000) / 150000;
                const double reach = radius * (1 + std::sin(90 * angle) / 20);
                ring.setPoint(i, 1e5 + reach * std::cos(angle), 1e5 + reach * std::sin(angle));
            }
            OGRPolygon disc;
            disc.addRing(&ring);
            OGRFeature feature(layer.GetLayerDefn());
            feature.SetGeometry(&disc);
            feature.SetField("n", radius > 1 ? 1 : 2);
            ASSERT_EQ(layer.CreateFeature(&feature), OGRERR_NONE);
        }
    }
    std::vector<Tiles> results;
    for (const int threads : {1, 8}) {
        const std::string archive =
            ogr2ogr(source, fmt::format("{}.mbtiles", threads),
                    fmt::format("-a_srs EPSG:3857 -select n -dsco MINZOOM=1 -dsco MAXZOOM=6 -dsco "
                                "NUM_THREADS={} -lco FIELD_MINZOOM=n:3",
                                threads));
        EXPECT_THAT(warnings, HasSubstr("1 of 2 features collapsed"));
        results.push_back(tiles_of(archive));
    }
    EXPECT_TRUE(results[0] == results[1]);
    for (int zoom = 1; zoom <= 6; ++zoom) {
        const Features pieces =
            read_features(path("8.mbtiles"), fmt::format("ZOOM_LEVEL={}", zoom));
        EXPECT_NEAR(area_of(pieces) / (std::numbers::pi * 16e12 * (1 + 1 / 800.0)), 1, 1e-3);
        EXPECT_EQ(count_by("n", pieces).begin()->first, zoom < 3 ? 0 : 1) << zoom;
    }
}

TEST_F(VectorLimits, ThreadsAndSpillingChangeNothing) {
    const std::string source = ogr2ogr(features("a", random_features(25, 9000)), "in.gpkg");
    ogr2ogr(features("b", random_features(26, 5000)), "in.gpkg", "-update");
    for (const std::string options :
         {"-dsco MAXZOOM=7 -dsco SIMPLIFICATION=1 -dsco MAX_FEATURES=400",
          "-dsco MAXZOOM=AUTO -dsco MAX_FEATURES=900 -dsco MAX_SIZE=9000 -lco PRIORITY_FIELD=n",
          "-dsco MAXZOOM=5 -dsco MAX_FEATURES=100 -dsco MAX_SIZE=2500",
          "-dsco MAXZOOM=5 -dsco MAX_FEATURES=200 -dsco THINNING=UNIFORM",
          "-dsco MAXZOOM=4 -dsco MAX_FEATURES=300 -dsco THINNING=DENSEST",
          ("-dsco MAXZOOM=5 -dsco MAX_SIZE=9000 -select kind -lco CLUSTER_DISTANCE=9 -lco "
           "CLUSTER_MAXZOOM=3 -lco DROP_RATE=2 -lco MERGE_LINES=YES"),
          "-dsco MAXZOOM=3 -dsco MAX_FEATURES=300 -dsco THINNING=SMALLEST"}) {
        std::vector<Bytes> archives;
        for (const char* resources : {"NUM_THREADS=1", "NUM_THREADS=8", "MAX_MEMORY=1MB"}) {
            ASSERT_EQ(
                run_ogr2ogr(source, path("out.pmtiles"), options + " -dsco " + resources).errors,
                "");
            archives.push_back(contents_of(path("out.pmtiles")));
            VSIUnlink(path("out.pmtiles").c_str());
        }
        EXPECT_TRUE(archives[0] == archives[1]) << options;
        EXPECT_TRUE(archives[0] == archives[2]) << options;
    }
    EXPECT_THAT(files(), ElementsAre("a.geojson", "b.geojson", "in.gpkg"));
}

TEST_F(VectorLimits, SpillsGoToTheTemporaryFolderAndAreRemoved) {
    VSIMkdir(path("temp").c_str(), 0755);
    const auto spills = [&] { return CPLStringList(VSIReadDir(path("temp").c_str())).size() - 2; };
    const GDALDatasetUniquePtr source = open(features("in", random_features(27, 12000)));
    GDALDatasetUniquePtr output(GetGDALDriverManager()->GetDriverByName("PMTiles")->Create(
        path("out.pmtiles").c_str(), 0, 0, 0, GDT_Unknown,
        words("NUM_THREADS=1 MAX_MEMORY=1MB MAXZOOM=7 TEMP_DIR=" + path("temp")).List()));
    ASSERT_NE(output->CopyLayer(source->GetLayer(0), "in"), nullptr);
    EXPECT_EQ(spills(), 2) << "the sorted pieces, and what their ranks are made from";
    output.reset();
    EXPECT_EQ(spills(), 0);
}

}  // namespace
}  // namespace tilewright::test
