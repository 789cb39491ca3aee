// How THINNING=AUTO treats lines, polygons and several layers. Coordinates are in units of the tile
// 5/16/15, from its bottom left corner.
#include "autotest/support/shapes.h"

namespace tilewright::test {
namespace {

class ThinShapes : public Workspace {
  protected:
    using Path = std::vector<std::pair<double, double>>;

    static std::string text_of(const Path& points) {
        std::string text;
        for (const auto& [x, y] : points) {
            text +=
                fmt::format("{}{} {}", text.empty() ? "(" : ",", x * unit_at(5), y * unit_at(5));
        }
        return text + ")";
    }

    static std::string ring_at(double x, double y, double width, double height) {
        return text_of({{x, y}, {x + width, y}, {x + width, y + height}, {x, y + height}, {x, y}});
    }

    void add(const std::string& wkt, const std::string& more = "") {
        sketches.push_back(
            {wkt, fmt::format(R"("n":{},"code":"{:x}"{})", sketches.size(), random(), more)});
    }

    /// Gapless cells of about 20 units, each with its column in the field "column".
    void add_coverage(int columns, int rows, double left) {
        const auto corner = [&](int x, int y) {
            std::mt19937 own(x * 1000 + y);
            const bool is_inside = x > 0 && y > 0 && x < columns && y < rows;
            const auto jitter = [&] { return is_inside ? static_cast<double>(own() % 11) - 5 : 0; };
            return std::pair{left + 20.0 * x + jitter(), 1000 + 20.0 * y + jitter()};
        };
        for (int x = 0; x < columns; ++x) {
            for (int y = 0; y < rows; ++y) {
                add("POLYGON(" +
                        text_of({corner(x, y), corner(x + 1, y), corner(x + 1, y + 1),
                                 corner(x, y + 1), corner(x, y)}) +
                        ")",
                    fmt::format(R"(,"column":{},"one":1,"rank":{})", x, random() % 9999));
            }
        }
    }

    std::string tile(const std::string& options) {
        return ogr2ogr(features("in", sketches, "EPSG:3857"),
                       fmt::format("{}.pmtiles", ++archives_),
                       "-dsco MINZOOM=5 -dsco MAXZOOM=5 " + options);
    }

    static double units_of_area(const Features& found) {
        return area_of(found) / std::pow(unit_at(5), 2);
    }

    /// In units.
    static OGREnvelope box_of(const OGRFeature& feature) {
        OGREnvelope box;
        feature.GetGeometryRef()->getEnvelope(&box);
        for (double* side : {&box.MinX, &box.MinY, &box.MaxX, &box.MaxY}) *side /= unit_at(5);
        return box;
    }

    std::vector<Sketch> sketches;
    std::mt19937 random{40};

  private:
    int archives_ = 0;
};

TEST_F(ThinShapes, DetailGoesBeforeFeaturesAndByNoMoreThanAPixel) {
    for (int i = 0; i < 300; ++i) {
        Path wiggle;
        for (int step = 0; step <= 60; ++step) {
            wiggle.emplace_back(100 + 9 * step, 100 + 12 * i + static_cast<double>(random() % 7));
        }
        add("LINESTRING" + text_of(wiggle));
    }
    const std::size_t whole = tiles_of(tile("")).begin()->second.size();
    for (const double share : {0.9, 0.5}) {
        const auto limit = static_cast<std::size_t>(share * static_cast<double>(whole));
        const std::string archive = tile(fmt::format("-dsco MAX_SIZE={}", limit));
        EXPECT_THAT(tiles_of(archive).begin()->second.size(),
                    AllOf(testing::Ge(limit * 6 / 10), testing::Le(limit)));
        EXPECT_THAT(warnings, AllOf(HasSubstr("simplified further"), Not(HasSubstr("dropped"))));
        const Features found = read_features(archive);
        ASSERT_EQ(found.size(), 300);
        for (int i = 0; i < 300; ++i) EXPECT_NEAR(box_of(*found[i]).MinY, 100 + 12 * i, 8);
    }
}

TEST_F(ThinShapes, ACoverageKeepsItsAreaItsValuesAndNoHoles) {
    // It lies across the border of two tiles.
    add_coverage(80, 60, 3000);
    for (const std::string options : {"-dsco MAX_FEATURES=600", "-dsco MAX_SIZE=15000",
                                      "-dsco MAX_FEATURES=600 -lco PRIORITY_FIELD=rank"}) {
        SCOPED_TRACE(options);
        const Features found = read_features(tile(options));
        EXPECT_THAT(found.size(), AllOf(testing::Ge(300), testing::Le(2000)));
        EXPECT_NEAR(units_of_area(found), 1600 * 1200, 0.003 * 1600 * 1200);
        OGRMultiPolygon all;
        for (const OGRFeatureUniquePtr& feature : found) {
            for (const OGRPolygon* polygon : *feature->GetGeometryRef()->toMultiPolygon()) {
                all.addGeometry(polygon);
            }
            if (options.ends_with("=rank")) continue;
            const OGREnvelope box = box_of(*feature);
            EXPECT_NEAR((box.MinX + box.MaxX) / 2, 3010 + 20 * feature->GetFieldAsInteger("column"),
                        70);
        }
        const OGRGeometryUniquePtr whole(all.UnionCascaded());
        EXPECT_NEAR(area_of(*whole), area_of(found), 1e-4 * area_of(found)) << "overlaps";
        ASSERT_EQ(whole->getGeometryType(), wkbPolygon);
        EXPECT_NEAR(whole->toPolygon()->getExteriorRing()->get_Area(), area_of(*whole),
                    1e-5 * area_of(found))
            << "holes";
    }
}

TEST_F(ThinShapes, EqualCellsAndBricksMergeIntoCompactGroups) {
    for (const int shift : {0, 10}) {
        sketches.clear();
        for (int i = 0; i < 3600; ++i) {
            const auto [row, column] = std::div(i, 60);
            add("POLYGON(" + ring_at(500 + 20 * column + row % 2 * shift, 500 + 20 * row, 20, 20) +
                ")");
        }
        const Features found = read_features(tile("-dsco MAX_FEATURES=200"));
        double width = 0;
        double height = 0;
        for (const OGRFeatureUniquePtr& feature : found) {
            width += box_of(*feature).MaxX - box_of(*feature).MinX;
            height += box_of(*feature).MaxY - box_of(*feature).MinY;
        }
        EXPECT_NEAR(width / height, 1, 0.35) << shift;
        EXPECT_NEAR(units_of_area(found) / (1200 * 1200), 1, 0.01) << shift;
    }
}

TEST_F(ThinShapes, ACoverageStaysWholeWhereAllItsPrioritiesAreLow) {
    add_coverage(80, 60, 3000);
    const Features found = read_features(tile("-dsco MAX_FEATURES=600 -lco PRIORITY_FIELD=n"));
    EXPECT_NEAR(units_of_area(found) / (1600 * 1200), 1, 0.003);
}

TEST_F(ThinShapes, LongThinPolygonsGrowWiderAndNestedOnesDoNotGrow) {
    for (int i = 0; i < 300; ++i) add("POLYGON(" + ring_at(200 + 12 * i, 1000, 2, 900) + ")");
    Features found = read_features(tile("-dsco MAX_FEATURES=100"));
    EXPECT_NEAR(units_of_area(found) / (300 * 2 * 900), 1, 0.05);
    for (const OGRFeatureUniquePtr& strip : found) {
        EXPECT_NEAR(box_of(*strip).MaxY - box_of(*strip).MinY, 900, 16);
    }

    sketches.clear();
    for (int i = 1; i <= 300; ++i) {
        const double reach = 2.0 * i;
        add("POLYGON(" +
            text_of({{2000 - reach, 2000},
                     {2000, 2000 - reach},
                     {2000 + reach, 2000},
                     {2000, 2000 + reach},
                     {2000 - reach, 2000}}) +
            ")");
    }
    found = read_features(tile("-dsco MAX_FEATURES=50"));
    EXPECT_GT(found.size(), 35);
    for (const OGRFeatureUniquePtr& ring : found) EXPECT_LE(box_of(*ring).MaxX, 2610);
}

TEST_F(ThinShapes, MergedPolygonsAccumulate) {
    add_coverage(40, 40, 500);
    for (int i = 0; i < 900; ++i) {
        add("POLYGON(" + ring_at(2000 + 30 * (i % 30), 1000 + i - i % 30, 9, 9) + ")",
            R"(,"one":1)");
    }
    const Features found = read_features(tile("-dsco MAX_FEATURES=200 -lco ACCUMULATE=one:sum"));
    EXPECT_THAT(found.size(), AllOf(testing::Ge(150), testing::Le(200)));
    int sum = 0;
    for (const OGRFeatureUniquePtr& feature : found) sum += feature->GetFieldAsInteger("one");
    EXPECT_EQ(sum, 1600 + 900);
}

TEST_F(ThinShapes, ScatteredPolygonsPassTheirAreaToSurvivorsNearby) {
    // The west has four times the area of the east, and one house stands alone.
    for (int i = 0; i < 5000; ++i) {
        const bool is_west = i < 4000;
        const int spacing = is_west ? 16 : 32;
        const auto [row, column] = std::div(i % 4000, 1024 / spacing);
        add("POLYGON(" +
            ring_at((is_west ? 0 : 1024) + 3 + spacing * column, 1027 + spacing * row, 5, 4) + ")");
    }
    add("POLYGON(" + ring_at(3500, 3500, 3, 3) + ")");
    for (const std::string limit : {"MAX_FEATURES=500", "MAX_SIZE=20000"}) {
        std::array<double, 3> areas{};
        const Features found = read_features(tile("-dsco BUFFER=0 -dsco " + limit));
        for (const OGRFeatureUniquePtr& feature : found) {
            const double x = box_of(*feature).MinX;
            areas[x < 1020   ? 0
                  : x < 3000 ? 1
                             : 2] += area_of(*feature->GetGeometryRef()) / std::pow(unit_at(5), 2);
        }
        EXPECT_LT(found.size(), 1500) << limit;
        EXPECT_NEAR(areas[0], 80000, 1600) << limit;
        EXPECT_NEAR(areas[1], 20000, 600) << limit;
        EXPECT_NEAR(areas[2], 9, 7) << limit;
    }
}

TEST_F(ThinShapes, AHugeMultipolygonAndItsHolesAreThinnedPartByPart) {
    std::string islands;
    std::string lakes;
    double area = 1800 * 1800;
    for (int i = 0; i < 6400; ++i) {
        const auto [row, column] = std::div(i % 3200, 57);
        const auto width = static_cast<double>(6 + random() % 14);
        const auto height = static_cast<double>(6 + random() % 14);
        const std::string ring =
            ring_at((i < 3200 ? 130 : 2130) + 30 * column + static_cast<double>(random() % 9),
                    130 + 30 * row + static_cast<double>(random() % 9), width, height);
        (i < 3200 ? lakes : islands) += i < 3200 ? "," + ring : ",(" + ring + ")";
        area += (i < 3200 ? -1 : 1) * width * height;
    }
    add("MULTIPOLYGON((" + ring_at(100, 100, 1800, 1800) + lakes + ")" + islands + ")");
    const std::size_t whole = tiles_of(tile("")).begin()->second.size();
    for (const std::size_t limit : {whole * 9 / 10, whole * 3 / 10, whole / 10}) {
        const std::string archive = tile(fmt::format("-dsco MAX_SIZE={}", limit));
        EXPECT_THAT(tiles_of(archive).begin()->second.size(),
                    AllOf(testing::Ge(limit * 7 / 10), testing::Le(limit)));
        const Features found = read_features(archive);
        EXPECT_NEAR(units_of_area(found) / area, 1, 0.01) << limit;
        double of_islands = 0;
        for (const OGRPolygon* part : *found.at(0)->GetGeometryRef()->toMultiPolygon()) {
            if (part->getExteriorRing()->getX(0) > 2000 * unit_at(5)) {
                of_islands += part->get_Area();
            }
        }
        EXPECT_NEAR(of_islands / std::pow(unit_at(5), 2) / (3200 * 12.5 * 12.5), 1, 0.06) << limit;
    }
}

TEST_F(ThinShapes, TinyPartsOnALatticeKeepTheirAreaAndTwoClassesOfThemLeaveNoGaps) {
    // Every part lies between the lines on which rounding would give it area.
    std::array<std::string, 2> parts;
    for (int i = 0; i < 3600; ++i) {
        const auto [row, column] = std::div(i, 60);
        parts[0] += (i == 0 ? "(" : ",(") + ring_at(1000.6 + column, 1000.6 + row, 0.5, 0.5) + ")";
    }
    add("MULTIPOLYGON(" + parts[0] + ")");
    EXPECT_NEAR(units_of_area(read_features(tile(""))), 900, 1);

    parts = {};
    for (int i = 0; i < 3600; ++i) {
        const auto [row, column] = std::div(i, 60);
        std::string& own = parts[(row + column) % 2];
        own += (own.empty() ? "(" : ",(") +
               ring_at(1000 + 0.7 * column, 1000 + 0.7 * row, 0.7, 0.7) + ")";
    }
    sketches = {{"MULTIPOLYGON(" + parts[0] + ")"}, {"MULTIPOLYGON(" + parts[1] + ")"}};
    const Features found = read_features(tile(""));
    const OGRGeometryUniquePtr whole(
        found.at(0)->GetGeometryRef()->Union(found.at(1)->GetGeometryRef()));
    EXPECT_NEAR(area_of(*whole) / std::pow(unit_at(5), 2), 42 * 42, 1e-3);
}

TEST_F(ThinShapes, LongRunsOfLinesStayWholeAndScatteredBitsGo) {
    for (int row = 0; row < 8; ++row) {
        for (int step = 0; step < 100; ++step) {
            const double y = 576 + 128 * row;
            add("LINESTRING" +
                text_of({{512 + 10 * step, y + step % 2}, {522 + 10 * step, y + (step + 1) % 2}}));
        }
    }
    for (int i = 0; i < 6000; ++i) {
        const double x = 512.3 + static_cast<double>(random() % 990);
        const double y = 512.3 + static_cast<double>(random() % 1010);
        add("LINESTRING" + text_of({{x, y}, {x + 7, y + 7}}));
    }
    add("LINESTRING" + text_of({{3500, 3500}, {3503, 3500}}));
    const Features found = read_features(tile("-dsco MAX_FEATURES=1700"));
    std::array<int, 3> kept{};
    for (const OGRFeatureUniquePtr& feature : found) {
        const int n = feature->GetFieldAsInteger("n");
        ++kept[n < 800 ? 0 : n < 6800 ? 1 : 2];
    }
    EXPECT_THAT(kept, ElementsAre(800, AllOf(testing::Ge(850), testing::Le(899)), 1));
}

TEST_F(ThinShapes, ARunThatCannotFitIsDashedEvenly) {
    for (int i = 0; i < 3000; ++i) add("LINESTRING" + text_of({{500 + i, 2000}, {501 + i, 2000}}));
    const Features found = read_features(tile("-dsco MAX_FEATURES=500"));
    ASSERT_EQ(found.size(), 500);
    for (std::size_t i = 1; i < found.size(); ++i) {
        EXPECT_LE(box_of(*found[i]).MinX - box_of(*found[i - 1]).MinX, 8.1);
    }
}

TEST_F(ThinShapes, LongLinesDoNotBreakAtTileBorders) {
    // Routes fan out from a hub, through the next tile and into a third.
    for (int i = 0; i < 1500; ++i) {
        add("LINESTRING" +
            text_of({{2000, 2000}, {9000, 300 + static_cast<double>(random() % 3400)}}));
    }
    std::map<int, int> tiles;
    for (const OGRFeatureUniquePtr& piece : read_features(tile("-dsco MAX_FEATURES=200"))) {
        ++tiles[piece->GetFieldAsInteger("n")];
    }
    EXPECT_EQ(tiles.size(), 200);
    EXPECT_THAT(tiles, testing::Each(testing::Pair(testing::_, 3)));
}

TEST_F(ThinShapes, DenseLinesStayDenserAlsoAsPartsOfOneFeature) {
    std::string parts;
    for (int i = 0; i < 8000; ++i) {
        const double x = (i < 6000 ? 512 : 2048) + static_cast<double>(random() % 1000);
        const double y = 512 + static_cast<double>(random() % 1000);
        const std::string line = text_of({{x, y}, {x + 12, y + 16}});
        add("LINESTRING" + line);
        parts += (i == 0 ? "" : ",") + line;
    }
    const auto lengths = [&](const std::string& archive) {
        std::array<double, 2> sums{};
        for (const OGRFeatureUniquePtr& feature : read_features(archive)) {
            for (const OGRLineString* line : *feature->GetGeometryRef()->toMultiLineString()) {
                sums[line->getX(0) < 1800 * unit_at(5) ? 0 : 1] +=
                    line->get_Length() / unit_at(5) / 20;
            }
        }
        EXPECT_THAT(sums[0], AllOf(testing::Ge(900), testing::Le(3000)));
        EXPECT_NEAR(sums[0] / sums[1], 3, 0.4);
    };
    lengths(tile("-dsco MAX_FEATURES=2000"));
    sketches = {{"MULTILINESTRING(" + parts + ")"}};
    lengths(tile("-dsco MAX_SIZE=9000"));
}

TEST_F(ThinShapes, AShortLineLeavesATraceWhereNothingElseIs) {
    add("LINESTRING" + text_of({{1000.1, 1000.1}, {1000.3, 1000.1}}));
    for (int i = 0; i < 50; ++i) {
        add("LINESTRING" + text_of({{3000.1, 3000.1 + i / 500.0}, {3000.3, 3000.1}}));
    }
    const std::string archive =
        ogr2ogr(features("in", sketches, "EPSG:3857"), "out.pmtiles", "-dsco MAXZOOM=5");
    EXPECT_EQ(read_features(archive).size(), 51);
    for (const char* zoom : {"ZOOM_LEVEL=2", "ZOOM_LEVEL=4"}) {
        const Features found = read_features(archive, zoom);
        ASSERT_EQ(found.size(), 2);
        EXPECT_NEAR(box_of(*found[0]).MinX, 1000, 32);
    }
}

TEST_F(ThinShapes, ASmallLayerIsNotThinnedForALargeOneNorIsOneWithNone) {
    const auto layer_of_points = [&](const std::string& name, int count) {
        sketches.clear();
        for (int i = 0; i < count; ++i) {
            add("POINT" + text_of({{200.0 + random() % 3700, 200.0 + random() % 3700}}));
        }
        return ogr2ogr(features(name, sketches, "EPSG:3857"), "in.gpkg",
                       name == "large" ? "" : "-update");
    };
    layer_of_points("large", 6000);
    layer_of_points("medium", 1200);
    const std::string source = layer_of_points("small", 200);
    const std::string zooms = "-dsco MINZOOM=5 -dsco MAXZOOM=5 ";
    const auto whole =
        describe(read_features(ogr2ogr(source, "whole.pmtiles", zooms), "", "small"));
    for (const std::string limit : {"MAX_FEATURES=1600", "MAX_SIZE=30000"}) {
        const std::string flags = fmt::format("{}-dsco {}", zooms, limit);
        const std::string archive = ogr2ogr(source, limit + ".pmtiles", flags);
        EXPECT_EQ(describe(read_features(archive, "", "small")), whole);
        auto counts = counts_of(archive);
        EXPECT_THAT(counts["medium"], AllOf(testing::Ge(500), testing::Le(1000)));
        EXPECT_NEAR(static_cast<double>(counts["large"]), static_cast<double>(counts["medium"]),
                    80);

        text_file("conf.json", R"({"medium": {"thinning": "none"}})");
        counts = counts_of(
            ogr2ogr(source, limit + ".mbtiles", flags + " -dsco CONF=" + path("conf.json")));
        EXPECT_EQ(counts["medium"], 1200);
        EXPECT_THAT(counts["large"], AllOf(testing::Ge(100), testing::Le(600)));
    }
}

TEST_F(ThinShapes, WithMoreLayersThanThereIsRoomForEveryTileStillHasSome) {
    std::string source;
    for (int layer = 0; layer < 20; ++layer) {
        sketches.clear();
        for (int i = 0; i < 150; ++i) {
            add("POINT" + text_of({{200.0 + random() % 3700, 200.0 + random() % 3700}}));
        }
        source = ogr2ogr(features(fmt::format("layer{}", layer), sketches, "EPSG:3857"), "in.gpkg",
                         layer == 0 ? "" : "-update");
    }
    const std::string zooms = "-dsco MINZOOM=5 -dsco MAXZOOM=6 -dsco BUFFER=0";
    const std::size_t all = tiles_of(ogr2ogr(source, "whole.pmtiles", zooms)).size();
    for (const std::string way : {"AUTO", "UNIFORM", "DENSEST", "SMALLEST"}) {
        for (const std::string limit : {"MAX_FEATURES=15", "MAX_SIZE=500"}) {
            const std::string flags =
                fmt::format("{} -dsco THINNING={} -dsco {}", zooms, way, limit);
            EXPECT_EQ(tiles_of(ogr2ogr(source, way + limit + ".pmtiles", flags)).size(), all)
                << flags;
        }
    }
}

TEST_F(ThinShapes, AnUpdateThinsTheTilesThatItJoins) {
    add_coverage(30, 30, 500);
    for (const std::string limit : {"MAX_FEATURES=1000", "MAX_SIZE=32000"}) {
        const std::string archive = tile("-dsco " + limit + " -nln cells");
        ASSERT_EQ(counts_of(archive).at("cells"), 900);
        std::vector<Sketch> points(2000);
        for (Sketch& point : points) {
            point = {"POINT" + text_of({{200.0 + random() % 3700, 200.0 + random() % 3700}}),
                     fmt::format(R"("code":"{:x}")", random())};
        }
        ogr2ogr(features("points", points, "EPSG:3857"), CPLGetFilename(archive.c_str()),
                "-update");
        EXPECT_THAT(warnings, HasSubstr("The highest zoom does not hold all"));
        auto counts = counts_of(archive);
        EXPECT_GT(std::min(counts["cells"], counts["points"]), 300);
        EXPECT_LE(limit.starts_with("MAX_F")
                      ? static_cast<double>(counts["cells"] + counts["points"]) / 1000
                      : static_cast<double>(tiles_of(archive).at({5, 16, 15}).size()) / 32000,
                  1);
        EXPECT_NEAR(units_of_area(read_features(archive, "", "cells")), 600 * 600, 3000);
    }
}

}  // namespace
}  // namespace tilewright::test
