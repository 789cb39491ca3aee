#include "alg/raster/warp/georeference.h"

#include <gdal_alg.h>
#include <gdal_priv.h>

#include "frmts/port/error.h"

namespace tilewright::raster {
namespace {

bool read_geotransform(GDALDataset& source, std::array<double, 6>& out) {
    constexpr std::array<double, 6> unset{0, 1, 0, 0, 0, 1};
    return GDALGetGeoTransform(&source, out.data()) == CE_None && out != unset;
}

OGRSpatialReference crs_of(GDALDataset& source) {
    std::array<double, 6> geotransform{};
    const bool has_grid = read_geotransform(source, geotransform);
    if (!has_grid && source.GetGCPCount() == 0) {
        if (source.GetMetadata("RPC") != nullptr || source.GetMetadata("GEOLOCATION") != nullptr) {
            throw UsageError(
                "the source is placed only by RPCs or geolocation arrays; use gdalwarp -t_srs "
                "EPSG:3857 to tile it");
        }
        throw UsageError(
            "the source has no georeferencing; add it with -a_ullr (or -gcp) and -a_srs");
    }
    const OGRSpatialReference* crs = has_grid ? source.GetSpatialRef() : source.GetGCPSpatialRef();
    if (crs != nullptr && !crs->IsEmpty()) return *crs;
    warn(
        "the source has no coordinate system, so its coordinates are taken as EPSG:3857 metres; "
        "-a_srs says otherwise");
    return web_mercator();
}

}  // namespace

Georeference::Georeference(GDALDataset& source)
    : size_{source.GetRasterXSize(), source.GetRasterYSize()}, projection_(crs_of(source)) {
    if (read_geotransform(source, forward_)) {
        if (GDALInvGeoTransform(forward_.data(), inverse_.data()) == FALSE) {
            throw UsageError("the source's pixels have no area; set its extent with -a_ullr");
        }
    } else {
        const QuietErrors quiet;
        void* fit = GDALCreateGCPTransformer(source.GetGCPCount(), source.GetGCPs(), 0, FALSE);
        if (fit == nullptr) {
            throw UsageError("the source's ground control points cannot be used: {}",
                             quiet.failure());
        }
        control_points_.reset(fit, GDALDestroyGCPTransformer);
    }
    std::array middle{Coord{size_.width / 2.0, size_.height / 2.0}};
    through_grid(middle, false);
    middle_x_ = middle[0].x;
}

void Georeference::through_grid(std::span<Coord> coords, bool to_pixels) const {
    const std::array<double, 6>& m = to_pixels ? inverse_ : forward_;
    for (Coord& coord : coords) {
        if (!control_points_) {
            coord = {m[0] + coord.x * m[1] + coord.y * m[2],
                     m[3] + coord.x * m[4] + coord.y * m[5]};
            continue;
        }
        double z = 0;
        int succeeded = FALSE;
        GDALGCPTransform(control_points_.get(), to_pixels ? TRUE : FALSE, 1, &coord.x, &coord.y, &z,
                         &succeeded);
    }
}

void Georeference::to_world(std::span<Coord> coords) {
    through_grid(coords, false);
    projection_.to_world(coords);
}

void Georeference::to_world_where_valid(std::span<Coord> coords) {
    through_grid(coords, false);
    const std::vector<Coord> projected(coords.begin(), coords.end());
    projection_.to_world(coords);
    if (projection_.is_continuous() || projection_.period() > 0) return;
    for (std::size_t i = 0; i < coords.size(); ++i) {
        if (!(coords[i].y >= 0 && coords[i].y <= 1)) continue;
        // A point on the projection's seam may come back at its other side, unless it is nudged.
        const auto comes_back = [&](double nudge) {
            std::array back{Coord{coords[i].x + nudge, coords[i].y}};
            projection_.from_world(back);
            return !(std::hypot(back[0].x - projected[i].x, back[0].y - projected[i].y) >
                     projection_.long_way() / 100);
        };
        if (!std::ranges::any_of(std::array{0.0, -1e-6, 1e-6}, comes_back)) coords[i] = {NAN, NAN};
    }
}

void Georeference::to_pixels(std::span<Coord> coords) {
    projection_.from_world(coords);
    // A source that runs from 0 to 360, or from 170 to 190, has -175 at 185.
    if (const double period = projection_.period(); period > 0) {
        for (Coord& coord : coords) {
            const double offset = coord.x - middle_x_;
            if (std::abs(offset) > period * (0.5 + 1e-12)) {
                coord.x -= period * std::round(offset / period);
            }
        }
    }
    through_grid(coords, true);
}

}  // namespace tilewright::raster
