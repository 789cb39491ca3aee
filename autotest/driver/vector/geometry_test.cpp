// What the vector tiler does to geometry. Every archive here is also checked by GEOS as it is
// written.
#include "autotest/support/pixels.h"
#include "autotest/support/shapes.h"

namespace tilewright::test {
namespace {

using VectorGeometry = Workspace;

constexpr const char* metres = "EPSG:3857";

std::string zoom_option(int zoom) {
    return fmt::format("ZOOM_LEVEL={}", zoom);
}

OGRGeometryUniquePtr union_of(const Features& features) {
    OGRMultiPolygon all;
    for (const OGRFeatureUniquePtr& feature : features) {
        for (const OGRPolygon* polygon : *feature->GetGeometryRef()->toMultiPolygon()) {
            all.addGeometry(polygon);
        }
    }
    return OGRGeometryUniquePtr(all.UnionCascaded());
}

bool covers(const Features& features, double longitude, double latitude) {
    const auto [x, y] = transform_point("EPSG:4326", metres, longitude, latitude);
    const OGRPoint point(x, y);
    return std::ranges::any_of(features, [&](const OGRFeatureUniquePtr& feature) {
        return feature->GetGeometryRef()->Intersects(&point) != FALSE;
    });
}

TEST_F(VectorGeometry, SpikyStarsStayValidAndKeepTheirArea) {
    std::mt19937 random(20);
    std::vector<Sketch> stars;
    stars.reserve(40);
    for (int i = 0; i < 40; ++i) {
        stars.push_back({star_wkt(random, i * 5e4, i * 3e4, 2e4 * (1 + i), 20 + 5 * i),
                         fmt::format(R"("n":{})", i)});
    }
    const std::string source = features("stars", stars, metres);
    for (const int tolerance : {0, 3}) {
        const std::string archive =
            ogr2ogr(source, fmt::format("out{}.pmtiles", tolerance),
                    fmt::format("-dsco MAXZOOM=6 -dsco SIMPLIFICATION={}", tolerance));
        for (const int zoom : {0, 3, 6}) {
            std::vector<double> areas(stars.size());
            for (const OGRFeatureUniquePtr& piece : read_features(archive, zoom_option(zoom))) {
                ASSERT_TRUE(piece->GetGeometryRef()->IsValid()) << "after clipping";
                areas[piece->GetFieldAsInteger("n")] += area_of(*piece->GetGeometryRef());
            }
            for (std::size_t i = 0; i < stars.size(); ++i) {
                const OGRGeometryUniquePtr star = from_wkt(stars[i].wkt);
                // No edge moves by more than the tolerance and half a diagonal, and most by far
                // less.
                EXPECT_NEAR(areas[i], area_of(*star),
                            star->toPolygon()->getExteriorRing()->get_Length() * unit_at(zoom) *
                                (tolerance + 0.71) / 4);
            }
        }
    }
}

TEST_F(VectorGeometry, InvalidPolygonsAreRepairedAndKeepTheirArea) {
    const std::vector<std::pair<const char*, double>> cases{
        {"POLYGON((0 0,4e5 4e5,4e5 0,0 4e5,0 0))", 8},  // a bow tie
        {"POLYGON((0 0,2e5 2e5,4e5 4e5,4e5 0,2e5 2e5,0 4e5,0 0))",
         8},  // one with a vertex at its knot
        {"POLYGON((0 0,4e5 0,4e5 4e5,0 4e5,0 0),(1e5 1e5,2e5 1e5,2e5 2e5,1e5 2e5,1e5 1e5))",
         15},  // a hole that runs like its shell
        {"POLYGON((0 0,2e5 0,2e5 2e5,0 2e5,0 0),(3e5 0,4e5 0,4e5 1e5,3e5 1e5,3e5 0))",
         5},  // a hole outside it
        {"MULTIPOLYGON(((0 0,2e5 0,2e5 2e5,0 2e5,0 0)),((1e5 1e5,1e5 3e5,3e5 3e5,3e5 1e5,1e5 "
         "1e5)))",
         7},
        {"POLYGON((0 0,2e5 0,2e5 2e5,9e5 9e5,2e5 2e5,0 2e5,0 0))", 4}};  // a spike
    for (const auto& [wkt, area] : cases) {
        VSIUnlink(path("out.pmtiles").c_str());
        EXPECT_NEAR(area_of(read_features(ogr2ogr(features("in", {{wkt}}, metres), "out.pmtiles",
                                                  "-dsco MAXZOOM=8"))) /
                        1e10,
                    area, 0.01)
            << wkt;
    }
}

TEST_F(VectorGeometry, SmallHolesAndIslandsOutliveSimplification) {
    const double unit = unit_at(5);
    const std::string wkt = fmt::format(
        "MULTIPOLYGON(((1e4 1e4,9e4 1e4,9e4 9e4,1e4 9e4,1e4 1e4),({0} {0},{1} {0},{1} {1},{0} "
        "{1},{0} {0})),(({2} {2},{3} {2},{3} {3},{2} {3},{2} {2})))",
        100 * unit, 102 * unit, 400 * unit, 402 * unit);
    const Features found = read_features(
        ogr2ogr(features("in", {{wkt}}, metres), "out.pmtiles", "-dsco SIMPLIFICATION=20"));
    const OGRMultiPolygon& polygons = *found.at(0)->GetGeometryRef()->toMultiPolygon();
    ASSERT_EQ(polygons.getNumGeometries(), 2);
    EXPECT_EQ(polygons.getGeometryRef(0)->getNumInteriorRings(), 1);
}

TEST_F(VectorGeometry, NeighboursGetNoGapsOrOverlaps) {
    // A grid of cells whose shared borders wiggle, each drawn from a different corner.
    const auto border = [](int x, int y, bool upright, bool reversed) {
        std::mt19937 random(x * 100 + y * 2 + (upright ? 1 : 0));
        std::vector<std::string> points;
        for (int step = 0; step <= 60; ++step) {
            const double along = step / 60.0;
            const double aside = step % 60 == 0 ? 0
                                                : (static_cast<double>(random() % 100) - 50) / 900 *
                                                      std::sin(along * std::numbers::pi);
            points.push_back(fmt::format("{} {}", 2e5 * (x + (upright ? aside : along)) - 5e5,
                                         2e5 * (y + (upright ? along : aside)) - 5e5));
        }
        if (reversed) std::ranges::reverse(points);
        return points;
    };
    std::vector<Sketch> cells;
    for (int i = 0; i < 25; ++i) {
        const auto [y, x] = std::div(i, 5);
        std::vector<std::string> ring;
        for (const auto& side : {border(x, y, false, false), border(x + 1, y, true, false),
                                 border(x, y + 1, false, true), border(x, y, true, true)}) {
            ring.insert(ring.end(), side.begin(), side.end() - 1);
        }
        std::rotate(ring.begin(), ring.begin() + std::ptrdiff_t{9} * i, ring.end());
        std::string wkt = "POLYGON((";
        for (const std::string& point : ring) wkt += point + ",";
        cells.push_back({wkt + ring[0] + "))"});
    }
    const std::string archive =
        ogr2ogr(features("cells", cells, metres), "out.pmtiles", "-dsco SIMPLIFICATION=8");
    for (const int zoom : {3, 4, 5}) {
        const Features pieces = read_features(archive, zoom_option(zoom));
        const OGRGeometryUniquePtr whole = union_of(pieces);
        EXPECT_NEAR(area_of(*whole) / 1e12, 1, 0.02);
        EXPECT_NEAR(area_of(pieces), area_of(*whole), std::pow(unit_at(zoom), 2) / 100)
            << "overlaps at zoom " << zoom;
        EXPECT_NEAR(whole->toPolygon()->getExteriorRing()->get_Area(), area_of(*whole),
                    std::pow(unit_at(zoom), 2) / 100)
            << "gaps at zoom " << zoom;
    }
    EXPECT_LT(tiles_of(archive).at({3, 4, 3}).size(),
              0.7 * tiles_of(ogr2ogr(path("cells.geojson"), "full.pmtiles")).at({3, 4, 3}).size());
}

TEST_F(VectorGeometry, TinyPolygonsKeepTheirWeightAtLowZooms) {
    std::mt19937 random(21);
    std::uniform_real_distribution<double> place(1e5, 3e6);
    const double side = unit_at(0) / 3;
    std::vector<Sketch> houses;
    for (int i = 0; i < 6000; ++i) {
        const double x = place(random);
        const double y = place(random);
        houses.push_back({box_wkt(x, y, x + side, y + side)});
    }
    const std::string archive = ogr2ogr(features("houses", houses, metres), "out.pmtiles",
                                        "-dsco MAXZOOM=3 -dsco SIMPLIFICATION=2");
    EXPECT_NEAR(area_of(read_features(archive, "ZOOM_LEVEL=0")) / (6000 * side * side), 1, 0.1);
}

TEST_F(VectorGeometry, TheInsideOfAPolygonIsWholeTilesWithTheirBuffer) {
    const std::string archive =
        ogr2ogr(features("in", {{box_wkt(-60, -40, 60, 40)}, {"POINT(1 1)"}}), "out.pmtiles",
                "-dsco MAXZOOM=6");
    const GDALDatasetUniquePtr dataset = open(archive, "CLIP=NO");
    // The tile 6/32/31 has the point too.
    EXPECT_NEAR(
        area_of(
            *OGRFeatureUniquePtr(dataset->GetLayer(0)->GetFeature(31 * 64 + 32))->GetGeometryRef()),
        std::pow((4096 + 160) * unit_at(6), 2), 1);
    const auto [x, y] = transform_point("EPSG:4326", metres, 60, 40);
    EXPECT_NEAR(area_of(read_features(archive)) / (4 * x * y), 1, 1e-4);
}

TEST_F(VectorGeometry, LongitudesPast180WrapRound) {
    const std::string archive =
        ogr2ogr(features("in", {{box_wkt(170, 0, 200, 10)}, {"POINT(350 20)"}}), "out.pmtiles",
                "-dsco MAXZOOM=3");
    const Features found = read_features(archive);
    EXPECT_TRUE(covers(found, 175, 5) && covers(found, -165, 5));
    EXPECT_FALSE(covers(found, 0, 5) || covers(found, -155, 5));
    EXPECT_TRUE(tiles_of(archive).contains({3, 3, 3})) << "the point, at 10 degrees west";
}

TEST_F(VectorGeometry, BuffersWrapRoundTheAntimeridian) {
    // At zoom 2, a buffer is 1.76 degrees.
    const std::string archive = ogr2ogr(features("in", {{"POINT(179 10)"},
                                                        {"LINESTRING(-179.5 20,-170 20)"},
                                                        {box_wkt(170, 30, 180, 40)},
                                                        {"POINT(178 10)"}}),
                                        "out.pmtiles", "-dsco MAXZOOM=2");
    std::multiset<std::pair<int, int>> beyond;
    for (const OGRFeatureUniquePtr& feature : read_features(archive, "CLIP=NO")) {
        OGREnvelope box;
        feature->GetGeometryRef()->getEnvelope(&box);
        const double degrees = (box.MinX < 0 ? box.MinX : box.MaxX) / world_metres * 360;
        if (std::abs(degrees) > 180.1) {
            beyond.emplace(feature->GetGeometryRef()->getDimension(), std::lround(10 * degrees));
        }
    }
    EXPECT_EQ(beyond, (std::multiset<std::pair<int, int>>{{0, -1810}, {1, 1818}, {2, -1818}}));
    EXPECT_EQ(read_features(archive).size(), 4);
    EXPECT_NEAR(metadata_of(archive).bounds->west, -179.5, 1e-6);
}

TEST_F(VectorGeometry, ProjectedDataMayCrossTheAntimeridianOrCircleAPole) {
    const Features fiji = read_features(
        ogr2ogr(features("fiji", {{box_wkt(700000, 8000000, 950000, 8200000)}}, "EPSG:32760"),
                "fiji.pmtiles"));
    EXPECT_TRUE(covers(fiji, 179.5, -17) && covers(fiji, -179.5, -17));
    EXPECT_FALSE(covers(fiji, 0, -17));

    std::string circle = "POLYGON((";
    for (int degrees = 0; degrees <= 360; degrees += 5) {
        const double angle = degrees % 360 * std::numbers::pi / 180 + 0.01;
        circle += fmt::format("{} {}{}", 2e6 * std::cos(angle), 2e6 * std::sin(angle),
                              degrees < 360 ? "," : "))");
    }
    const Features cap = read_features(
        ogr2ogr(features("cap", {{circle}}, "EPSG:3031"), "cap.pmtiles", "-dsco MAXZOOM=2"));
    for (const double longitude : {-179.9, -90.5, 0.5, 89.4, 179.9}) {
        EXPECT_TRUE(covers(cap, longitude, -84)) << longitude;
        EXPECT_FALSE(covers(cap, longitude, -65)) << longitude;
    }
}

TEST_F(VectorGeometry, LongEdgesGoTheWayThatTheSourceDrawsThem) {
    const Features pacific =
        read_features(ogr2ogr(features("wide", {{box_wkt(-8e6, 0, 14e6, 3e6)}}, "EPSG:3832"),
                              "wide.pmtiles", "-dsco MAXZOOM=1"));
    EXPECT_TRUE(covers(pacific, 100, 10) && covers(pacific, -100, 10));
    EXPECT_FALSE(covers(pacific, 0.5, 10));
    // At 85 degrees north, this triangle is 5 degrees to either side.
    const Features sector =
        read_features(ogr2ogr(features("sector", {{"POLYGON((0 90,-30 60,30 60,0 90))"}}),
                              "sector.pmtiles", "-dsco MAXZOOM=1"));
    EXPECT_TRUE(covers(sector, 4.5, 85));
    EXPECT_FALSE(covers(sector, 5.5, 85));
}

TEST_F(VectorGeometry, TheWholeGlobeIsCutAtTheMercatorLimit) {
    for (const char* crs : {"", "EPSG:4269"}) {
        VSIUnlink(path("out.pmtiles").c_str());
        const std::string archive = ogr2ogr(features("in", {{box_wkt(-180, -90, 180, 90)}}, crs),
                                            "out.pmtiles", "-dsco MAXZOOM=2");
        EXPECT_NEAR(
            area_of(read_features(archive, "ZOOM_LEVEL=0 CLIP=NO")) / (world_metres * world_metres),
            1 + 2 * 80.0 / 4096, 1e-9)
            << crs;
    }
}

TEST_F(VectorGeometry, CollectionsCurvesAndMeasuresAreAccepted) {
    const std::string source = text_file("in.csv", R"csv(n,WKT
1,"GEOMETRYCOLLECTION(POINT(1 1),LINESTRING(0 0,2 2),POLYGON((0 0,1 0,1 1,0 0)))"
2,"CURVEPOLYGON(CIRCULARSTRING(3 1,5 1,3 1))"
3,"LINESTRING ZM (6 1 9 9,7 2 9 9)"
4,"TIN(((8 1 0,9 1 0,9 2 0,8 1 0)))"
)csv");
    std::multimap<int, int> dimensions;
    const Features found =
        read_features(ogr2ogr(source, "out.pmtiles", "-a_srs EPSG:4326 -dsco MAXZOOM=0"));
    for (const OGRFeatureUniquePtr& feature : found) {
        dimensions.emplace(feature->GetFieldAsInteger("n"),
                           feature->GetGeometryRef()->getDimension());
    }
    EXPECT_EQ(dimensions,
              (std::multimap<int, int>{{1, 0}, {1, 1}, {1, 2}, {2, 2}, {3, 1}, {4, 2}}));
    EXPECT_NEAR(area_of(*found[3]->GetGeometryRef()) / std::pow(world_metres / 360, 2),
                std::numbers::pi, 0.1);
}

TEST_F(VectorGeometry, WhatCannotBePlacedIsSkippedAndCounted) {
    const std::string source = text_file("in.geojson", R"({"type":"FeatureCollection","features":[
        {"type":"Feature","geometry":{"type":"Point","coordinates":[1,1]}}, {"type":"Feature","geometry":null},
        {"type":"Feature","geometry":{"type":"MultiPolygon","coordinates":[]}}, {"type":"Feature","geometry":{"type":"Point","coordinates":[0,89]}},
        {"type":"Feature","geometry":{"type":"LineString","coordinates":[[0,0],[NaN,1]]}}]})");
    EXPECT_EQ(read_features(ogr2ogr(source, "out.mbtiles")).size(), 1);
    EXPECT_THAT(warnings, AllOf(HasSubstr("2 of 5 features skipped: null or empty"),
                                HasSubstr("1 of 5 features skipped: coordinates that are NaN"),
                                HasSubstr("1 of 5 features skipped: beyond 85")));
}

TEST_F(VectorGeometry, ALayerWithNoCrsIsTakenAsMetresWithAWarning) {
    const Features found = read_features(
        ogr2ogr(text_file("in.csv", "n,WKT\n1,POINT(100000 200000)\n"), "out.mbtiles"));
    EXPECT_THAT(warnings, HasSubstr("EPSG:3857"));
    EXPECT_LT(found.at(0)->GetGeometryRef()->Distance(from_wkt("POINT(100000 200000)").get()),
              unit_at(5));
}

}  // namespace
}  // namespace tilewright::test
