// Seeded property tests of the polygon code, against GEOS.
#include "alg/geometry/noder.h"
#include "alg/geometry/polygon_builder.h"
#include "autotest/support/shapes.h"

namespace tilewright::test {
namespace {

using mvt::Geometry;
using mvt::Point;

OGRMultiPolygon to_ogr(const Geometry& rings) {
    OGRMultiPolygon polygons;
    OGRPolygon* polygon = nullptr;
    for (std::size_t i = 0; i < rings.size(); ++i) {
        if (twice_area<double>(rings[i]) > 0) {
            polygons.addGeometryDirectly(polygon = new OGRPolygon());
        }
        if (polygon == nullptr) throw std::runtime_error("a hole comes first");
        auto ring = std::make_unique<OGRLinearRing>();
        for (const Point point : rings[i]) ring->addPoint(point.x, point.y);
        ring->closeRings();
        polygon->addRingDirectly(ring.release());
    }
    return polygons;
}

int winding_at(const Geometry& rings, double x, double y) {
    int winding = 0;
    for (std::size_t i = 0; i < rings.size(); ++i) {
        for (Point from = rings[i].back(); const Point to : rings[i]) {
            const bool passes = (from.y <= y) != (to.y <= y) &&
                                from.x + (y - from.y) / (to.y - from.y) * (to.x - from.x) < x;
            if (passes) winding += to.y < from.y ? 1 : -1;
            from = to;
        }
    }
    return winding;
}

Geometry scribble(std::mt19937& random, unsigned grid, unsigned most_points, int scale = 1) {
    Geometry rings;
    for (unsigned ring = random() % 4 + 1; ring > 0; --ring) {
        for (unsigned point = random() % most_points + 3; point > 0; --point) {
            add_vertex(rings, Point{static_cast<int>(random() % grid) * scale,
                                    static_cast<int>(random() % grid) * scale});
        }
        end_ring(rings);
    }
    return rings;
}

TEST(PolygonBuilder, AnyScribbleBecomesValid) {
    // Tiny grids are the hard case: everything touches, overlaps and rounds onto something else.
    std::mt19937 random(10);
    vector::PolygonBuilder builder;
    Geometry out;
    for (unsigned trial = 0; trial < 6000; ++trial) {
        const std::array<unsigned, 6> grids{3, 4, 6, 12, 40, 1000};
        const Geometry rings =
            scribble(random, grids[trial % grids.size()], trial % 60 < 6 ? 40 : 8);
        builder.build(rings, trial % 7 < 4 ? vector::FillRule::Positive : vector::FillRule::NonZero,
                      out);
        ASSERT_TRUE(to_ogr(out).IsValid()) << "trial " << trial;
    }
}

TEST(PolygonBuilder, TheInsideIsWhereTheRingsWind) {
    // Scaled up, so that rounding a crossing moves too little for a probe to notice.
    std::mt19937 random(11);
    std::uniform_real_distribution<double> place(0, 6e7);
    vector::PolygonBuilder builder;
    Geometry out;
    for (int trial = 0; trial < 600; ++trial) {
        const Geometry rings = scribble(random, 7, 8, 10'000'000);
        const bool positive = trial % 2 == 0;
        builder.build(rings, positive ? vector::FillRule::Positive : vector::FillRule::NonZero,
                      out);
        ASSERT_TRUE(to_ogr(out).IsValid()) << "trial " << trial;
        for (int probe = 0; probe < 30; ++probe) {
            const double x = place(random);
            const double y = place(random);
            const int winding = winding_at(rings, x, y);
            ASSERT_EQ(winding_at(out, x, y), (positive ? winding > 0 : winding != 0) ? 1 : 0)
                << "trial " << trial;
        }
    }
}

TEST(PolygonBuilder, NearlyParallelEdgesSettle) {
    // Long thin crossings make new ones when they are rounded, which is what snap rounding is for.
    std::mt19937 random(12);
    vector::PolygonBuilder builder;
    Geometry out;
    for (int trial = 0; trial < 8; ++trial) {
        Geometry rings;
        for (int i = 0; i < 60; ++i) {
            const int x = i % 2 * 900 + static_cast<int>(random() % 60);
            add_vertex(rings, Point{x, x * 2 / 5 + static_cast<int>(random() % 5)});
        }
        end_ring(rings);
        builder.build(rings, vector::FillRule::NonZero, out);
        ASSERT_TRUE(to_ogr(out).IsValid()) << "trial " << trial;
    }
}

TEST(Noder, AShareIsRoundedExactlyWhereDoublesCannotTell) {
    std::mt19937_64 random(16);
    for (int trial = 0; trial < 10000; ++trial) {
        // With a whole of 2 * length * unit, an odd number of units lies just half way.
        const auto length = static_cast<std::int32_t>(1 + random() % (1 << 26));
        const auto unit = static_cast<std::int64_t>(2 + random() % (std::uint64_t{1} << 34));
        const auto below = static_cast<std::int32_t>(random() % length);
        const std::int64_t whole = 2 * unit * length;
        const std::int64_t half_way = (2 * std::int64_t{below} + 1) * unit;
        ASSERT_EQ(vector::rounded_share(length, half_way, whole), below + 1);
        ASSERT_EQ(vector::rounded_share(length, half_way - 1, whole), below);
    }
}

}  // namespace
}  // namespace tilewright::test
