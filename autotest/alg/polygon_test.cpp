// Seeded property tests of the polygon code, against GEOS.
#include "alg/common/thread_pool.h"
#include "alg/geometry/noder.h"
#include "alg/geometry/polygon_builder.h"
#include "alg/geometry/ring_groups.h"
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

double distance_to_edges(const Geometry& rings, double x, double y) {
    double least = std::numeric_limits<double>::infinity();
    for (std::size_t i = 0; i < rings.size(); ++i) {
        for (Point from = rings[i].back(); const Point to : rings[i]) {
            const double dx = to.x - from.x;
            const double dy = to.y - from.y;
            const double along =
                std::clamp(((x - from.x) * dx + (y - from.y) * dy) / (dx * dx + dy * dy), 0.0, 1.0);
            least = std::min(least, std::hypot(from.x + along * dx - x, from.y + along * dy - y));
            from = to;
        }
    }
    return least;
}

/// Checks that `out` covers a point just if `rings` do, unless an edge is so near that rounding may
/// have moved it past. Returns whether the point was checked and is inside.
bool check_probe(const Geometry& rings, vector::FillRule rule, const Geometry& out, double x,
                 double y) {
    if (distance_to_edges(rings, x, y) < 1.5) return false;
    const int winding = winding_at(rings, x, y);
    const bool is_inside = rule == vector::FillRule::Positive ? winding > 0 : winding != 0;
    EXPECT_EQ(winding_at(out, x, y), is_inside ? 1 : 0) << "at " << x << ", " << y;
    return is_inside;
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

/// Scribbles all over a square, so that some lie alone and others touch, cross or hold one another.
Geometry scattered_scribbles(std::mt19937& random, int count, unsigned side) {
    Geometry rings;
    for (int i = 0; i < count; ++i) {
        Geometry some = scribble(random, i % 100 == 0 ? 60 : 7, 3);
        const Point corner{static_cast<int>(random() % side) - 300,
                           static_cast<int>(random() % side) - 300};
        for (Point& point : some.points) point = {point.x + corner.x, point.y + corner.y};
        rings.add_all(some);
    }
    return rings;
}

TEST(RingGroups, RingsWhoseBoxesTouchAreInOneGroup) {
    std::mt19937 random(15);
    for (const unsigned side : {150U, 400U, 1'000'000U}) {
        const Geometry rings = scattered_scribbles(random, 200, side);
        const Paths<std::uint32_t> groups = vector::group_by_boxes(rings);
        EXPECT_GT(groups.size(), 20U);
        std::map<std::uint32_t, std::size_t> group_of;
        std::vector<Box> boxes(rings.size());
        for (std::size_t group = 0; group < groups.size(); ++group) {
            for (const std::uint32_t ring : groups[group]) {
                ASSERT_TRUE(group_of.emplace(ring, group).second);
                for (const Point point : rings[ring]) boxes[ring].add(point.x, point.y);
            }
        }
        ASSERT_EQ(group_of.size(), rings.size());
        for (std::uint32_t a = 0; a < rings.size(); ++a) {
            for (std::uint32_t b = 0; b < a; ++b) {
                if (!boxes[a].intersects(boxes[b])) continue;
                ASSERT_EQ(group_of[a], group_of[b]);
            }
        }
    }
}

TEST(PolygonBuilder, ThousandsOfRingsBecomeValidAndTheSameOnAnyThreads) {
    std::mt19937 random(16);
    for (const unsigned side : {400U, 900U}) {
        const Geometry rings = scattered_scribbles(random, 2500, side);
        const auto build = [&](std::size_t /*worker*/) {
            Geometry out;
            vector::PolygonBuilder().build(rings, vector::FillRule::Positive, out);
            return out;
        };
        const Geometry out = build(0);
        ASSERT_TRUE(to_ogr(out).IsValid());
        std::uniform_real_distribution<double> across(-300, side - 300.0);
        int probes_inside = 0;
        for (int probe = 0; probe < 400; ++probe) {
            const double x = across(random);
            probes_inside +=
                check_probe(rings, vector::FillRule::Positive, out, x, across(random)) ? 1 : 0;
        }
        EXPECT_GT(probes_inside, 0);
        OrderedJobs<Geometry> jobs(3, [&](const Geometry& shared) { EXPECT_TRUE(shared == out); });
        jobs.submit(build);
        jobs.finish();
    }
}

TEST(PolygonBuilder, AnyScribbleBecomesValid) {
    // Tiny grids are the hard case: everything touches, overlaps and rounds onto something else.
    std::mt19937 random(10);
    vector::PolygonBuilder builder;
    Geometry out;
    int probes_inside = 0;
    for (unsigned trial = 0; trial < 6000; ++trial) {
        SCOPED_TRACE(trial);
        const unsigned grid = std::array{3U, 4U, 6U, 12U, 40U, 1000U}[trial % 6];
        const Geometry rings = scribble(random, grid, trial % 60 < 6 ? 40 : 8);
        const auto rule = trial % 7 < 4 ? vector::FillRule::Positive : vector::FillRule::NonZero;
        builder.build(rings, rule, out);
        ASSERT_TRUE(to_ogr(out).IsValid());
        std::uniform_real_distribution<double> across(0, grid);
        for (int probe = 0; probe < 5; ++probe) {
            const double x = across(random);
            probes_inside += check_probe(rings, rule, out, x, across(random)) ? 1 : 0;
        }
    }
    EXPECT_GT(probes_inside, 1000);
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
    for (int trial = 0; trial < 150; ++trial) {
        Geometry rings;
        for (int i = 0; i < 60; ++i) {
            const int x = i % 2 * 900 + static_cast<int>(random() % 60);
            add_vertex(rings, Point{x, x * 2 / 5 + static_cast<int>(random() % 5)});
        }
        // The ring closes round a wide triangle, which must survive whatever the tangle does.
        add_vertex(rings, Point{0, 400});
        end_ring(rings);
        builder.build(rings, vector::FillRule::NonZero, out);
        ASSERT_TRUE(to_ogr(out).IsValid()) << "trial " << trial;
        EXPECT_TRUE(check_probe(rings, vector::FillRule::NonZero, out, 300.5, 300.5));
        EXPECT_FALSE(check_probe(rings, vector::FillRule::NonZero, out, 700.5, 100.5));
    }
}

TEST(PolygonBuilder, ACombOfSlantedTeethKeepsItsArea) {
    // From teeth that are wide and apart, to many of them on each line of the grid.
    vector::PolygonBuilder builder;
    Geometry out;
    for (const double pitch : {40.0, 2.3, 0.37, 0.011}) {
        Geometry comb;
        for (int tooth = 0; tooth < 1500; ++tooth) {
            const auto left = static_cast<int>(tooth * pitch);
            const auto right = static_cast<int>((tooth + 0.5) * pitch);
            for (const Point point : {Point{left, 90000}, Point{left + 70000, 0},
                                      Point{right + 70000, 0}, Point{right, 90000}}) {
                add_vertex(comb, point);
            }
        }
        add_vertex(comb, {comb.points.back().x, 90100});
        add_vertex(comb, {0, 90100});
        end_ring(comb);
        builder.build(comb, vector::FillRule::Positive, out);
        EXPECT_TRUE(to_ogr(out).IsValid()) << pitch;
        EXPECT_EQ(total_area(out), total_area(comb)) << pitch;
    }
}

TEST(EdgeIndex, ManyRaysFindTheWindingThatOneDoes) {
    std::mt19937 random(14);
    for (const int size : {2, 5, 20}) {
        Geometry rings;
        for (int ring = 0; ring < 3000; ++ring) {
            const Point corner{static_cast<int>(random() % 2000) - 500,
                               static_cast<int>(random() % 100) - 50};
            for (int point = 0; point < 4; ++point) {
                add_vertex(rings, Point{corner.x + static_cast<int>(random() % size),
                                        corner.y + static_cast<int>(random() % size)});
            }
            end_ring(rings);
        }
        vector::EdgeIndex many;
        many.build(rings);
        many.expect_rays(rings.size());
        vector::EdgeIndex one;
        one.never_use_tree();
        one.build(rings);
        int windings = 0;
        for (std::uint32_t i = 0; i < rings.points.size(); i += 5) {
            const Point twice = one.edge(i).twice_middle();
            std::set<std::uint32_t> expected;
            std::set<std::uint32_t> found;
            const int winding = one.winding_at(twice, [&](auto edge) { expected.insert(edge); });
            ASSERT_EQ(many.winding_at(twice, [&](auto edge) { found.insert(edge); }), winding);
            ASSERT_EQ(found, expected);
            windings += std::abs(winding);
        }
        EXPECT_GT(windings, 100);
    }
}

TEST(SegmentTree, FindsWhatComparingAllEdgesDoes) {
    std::mt19937 random(13);
    int meetings = 0;
    for (unsigned trial = 0; trial < 300; ++trial) {
        SCOPED_TRACE(trial);
        const unsigned grid = std::array{4U, 12U, 300U}[trial % 3];
        const Geometry rings = scribble(random, grid, 25);
        vector::EdgeIndex index;
        index.build(rings);
        std::vector<vector::Edge> edges;
        for (std::uint32_t i = 0; i < rings.points.size(); ++i) edges.push_back(index.edge(i));
        const vector::SegmentTree tree(edges);

        std::set<std::pair<std::uint32_t, std::uint32_t>> found;
        tree.for_each_pair(
            [&](std::uint32_t a, std::uint32_t b) { found.insert(std::minmax(a, b)); });
        const auto touches = [&](vector::Edge edge, Point point) {
            return distance_to_edges({{edge.from, edge.to}, {2}}, point.x, point.y) < 1e-9;
        };
        for (std::uint32_t a = 0; a < edges.size(); ++a) {
            for (std::uint32_t b = 0; b < edges.size(); ++b) {
                if (a == b || !(cross(edges[a], edges[b]) || touches(edges[a], edges[b].from) ||
                                touches(edges[a], edges[b].to))) {
                    continue;
                }
                ++meetings;
                ASSERT_TRUE(found.contains(std::minmax(a, b))) << a << " and " << b;
            }
        }

        const Point probe{static_cast<int>(random() % grid), static_cast<int>(random() % grid)};
        std::set<std::uint32_t> near;
        tree.for_each_near(probe, 0.5, [&](std::uint32_t edge) { near.insert(edge); });
        for (std::uint32_t i = 0; i < edges.size(); ++i) {
            const Geometry edge{{edges[i].from, edges[i].to}, {2}};
            ASSERT_TRUE(near.contains(i) || distance_to_edges(edge, probe.x, probe.y) >= 0.5);
        }
    }
    EXPECT_GT(meetings, 10000);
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
