// Our polygon builder beside GEOS, at making rounded polygons valid on the grid.
#include <geos_c.h>

#include <cmath>

#include "alg/features/source_file.h"
#include "alg/geometry/polygon_builder.h"
#include "autotest/bench/parts/parts.h"
#include "autotest/bench/parts/timing.h"

namespace tilewright::bench {
namespace {

/// Each shell of the file, rounded to the grid of zoom 4. Many then touch or cross themselves.
std::vector<mvt::Geometry> rounded_shells(const std::string& path) {
    constexpr double units = 4096 << 4;
    const auto round = [](double world) { return static_cast<int>(std::lround(world * units)); };
    std::vector<mvt::Geometry> shells;
    vector::read_shapes(
        path, [&](OGRFeature& /*feature*/, mvt::GeometryType /*type*/, const vector::Shape& shape) {
            for (std::size_t i = 0; i < shape.size(); ++i) {
                mvt::Geometry shell;
                for (const Coord coord : shape[i]) {
                    add_vertex(shell, {round(coord.x), round(coord.y)});
                }
                end_ring(shell);
                if (total_area(shell) > 0) shells.push_back(std::move(shell));
            }
        });
    return shells;
}

double area_from_ours(const std::vector<mvt::Geometry>& shells) {
    vector::PolygonBuilder builder;
    mvt::Geometry valid;
    double area = 0;
    for (const mvt::Geometry& shell : shells) {
        builder.build(shell, vector::FillRule::Positive, valid);
        area += total_area(valid);
    }
    return area;
}

/// The quickest way that GEOS has: only an invalid shell is repaired, and rounded again.
double area_from_geos(const std::vector<mvt::Geometry>& shells) {
    GEOSContextHandle_t geos = GEOS_init_r();
    double total = 0;
    for (const mvt::Geometry& shell : shells) {
        const auto size = static_cast<unsigned>(shell.points.size());
        GEOSCoordSequence* ring = GEOSCoordSeq_create_r(geos, size + 1, 2);
        for (unsigned i = 0; i <= size; ++i) {
            GEOSCoordSeq_setXY_r(geos, ring, i, shell.points[i % size].x, shell.points[i % size].y);
        }
        GEOSGeometry* polygon =
            GEOSGeom_createPolygon_r(geos, GEOSGeom_createLinearRing_r(geos, ring), nullptr, 0);
        const auto replace = [&](GEOSGeometry* next) {
            GEOSGeom_destroy_r(geos, std::exchange(polygon, next));
        };
        if (GEOSisValid_r(geos, polygon) != 1) {
            replace(GEOSBuffer_r(geos, polygon, 0, 1));
            replace(GEOSGeom_setPrecision_r(geos, polygon, 1, 0));
        }
        double area = 0;
        GEOSArea_r(geos, polygon, &area);
        total += area;
        replace(nullptr);
    }
    GEOS_finish_r(geos);
    return total;
}

}  // namespace

void time_polygon_building(const std::string& path) {
    const std::vector<mvt::Geometry> shells = rounded_shells(path);
    compare(fmt::format("Make {} rounded rings valid", shells.size()), "area",
            {{"polygon_builder", [&] { return area_from_ours(shells); }},
             {"GEOS", [&] { return area_from_geos(shells); }}});
}

}  // namespace tilewright::bench
