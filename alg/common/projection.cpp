#include "alg/common/projection.h"

#include <array>
#include <mutex>

#include "frmts/port/error.h"
#include "frmts/port/handle.h"

namespace tilewright {
namespace {

constexpr double nan = std::numeric_limits<double>::quiet_NaN();

using Transformation = Handle<OGRCoordinateTransformation, OGRCoordinateTransformation::DestroyCT>;

OGRSpatialReference from_epsg(int code) {
    OGRSpatialReference crs;
    if (crs.importFromEPSG(code) != OGRERR_NONE) {
        throw Error("PROJ cannot find EPSG:{}; is its database installed?", code);
    }
    crs.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
    return crs;
}

/// Whether two systems are the same, with x eastward in both.
bool is_same(const OGRSpatialReference& crs, const OGRSpatialReference& known) {
    constexpr std::array<const char*, 3> options{"IGNORE_DATA_AXIS_TO_SRS_AXIS_MAPPING=YES",
                                                 "CRITERION=EQUIVALENT_EXCEPT_AXIS_ORDER_GEOGCRS",
                                                 nullptr};
    if (crs.IsSame(&known, options.data()) == 0) return false;
    const int axis_of_x = crs.GetDataAxisToSRSAxisMapping().front();
    OGRAxisOrientation direction = OAO_Other;
    if (axis_of_x > 0) crs.GetAxis(nullptr, axis_of_x - 1, &direction);
    return direction == OAO_East;
}

Transformation create(const OGRSpatialReference& from, const OGRSpatialReference& to) {
    const QuietErrors quiet;
    Transformation transformation(OGRCreateCoordinateTransformation(&from, &to));
    if (!transformation) {
        throw UsageError(
            "the source's coordinate system cannot be transformed to Web Mercator; give the right "
            "one with -a_srs");
    }
    transformation->SetEmitErrors(false);
    return transformation;
}

}  // namespace

OGRSpatialReference web_mercator() {
    return from_epsg(3857);
}

OGRSpatialReference longitude_latitude() {
    return from_epsg(4326);
}

bool is_web_mercator(const OGRSpatialReference& crs) {
    if (crs.IsProjected() == 0) return false;
    const OGRSpatialReference known = web_mercator();
    if (is_same(crs, known)) return true;
    // Accept it if transforming a test point to EPSG:3857 moves the point by under a millimetre.
    const QuietErrors quiet;
    const Transformation to_known(OGRCreateCoordinateTransformation(&crs, &known));
    Coord point{5e6, 9e6};
    return to_known && to_known->Transform(1, &point.x, &point.y) != FALSE &&
           std::hypot(point.x - 5e6, point.y - 9e6) < 1e-3;
}

struct Projection::Transformations {
    std::mutex copying;
    Transformation to_degrees;
    Transformation from_degrees;
};

Projection::Projection(const OGRSpatialReference& crs) {
    const OGRSpatialReference degrees = longitude_latitude();
    const bool geographic = crs.IsGeographic() != 0;
    if (geographic) period_ = 2 * std::numbers::pi / crs.GetAngularUnits();
    long_way_ = (geographic ? period_ : world_metres / crs.GetLinearUnits()) / 8;
    if (geographic && is_same(crs, degrees)) {
        kind_ = Kind::Degrees;
        period_ = 360;
    } else if (!geographic && is_same(crs, web_mercator())) {
        kind_ = Kind::WebMercator;
        period_ = world_metres;
    } else {
        transformations_ = std::make_unique<Transformations>();
        transformations_->to_degrees = create(crs, degrees);
        transformations_->from_degrees = create(degrees, crs);
    }
}

Projection::Projection(const Projection& other)
    : kind_(other.kind_), period_(other.period_), long_way_(other.long_way_) {
    if (!other.transformations_) return;
    const std::lock_guard lock(other.transformations_->copying);
    transformations_ = std::make_unique<Transformations>();
    transformations_->to_degrees.reset(other.transformations_->to_degrees->Clone());
    transformations_->from_degrees.reset(other.transformations_->from_degrees->Clone());
    if (!transformations_->to_degrees || !transformations_->from_degrees) {
        throw Error("PROJ failed to copy a transformation");
    }
}

Projection::~Projection() = default;

void Projection::transform(OGRCoordinateTransformation& transformation, std::span<Coord> coords) {
    xs_.resize(coords.size());
    ys_.resize(coords.size());
    succeeded_.assign(coords.size(), FALSE);
    for (std::size_t i = 0; i < coords.size(); ++i) {
        std::tie(xs_[i], ys_[i]) = std::pair(coords[i].x, coords[i].y);
    }
    const QuietErrors quiet;
    transformation.Transform(static_cast<int>(coords.size()), xs_.data(), ys_.data(), nullptr,
                             succeeded_.data());
    for (std::size_t i = 0; i < coords.size(); ++i) {
        coords[i] = succeeded_[i] != FALSE ? Coord{xs_[i], ys_[i]} : Coord{nan, nan};
    }
}

void Projection::to_world(std::span<Coord> coords) {
    if (kind_ == Kind::General) transform(*transformations_->to_degrees, coords);
    for (Coord& coord : coords) {
        if (kind_ == Kind::WebMercator) {
            coord = {easting_to_world(coord.x), northing_to_world(coord.y)};
        } else {
            // Rasters often overhang the pole by half a pixel.
            coord = {longitude_to_world(coord.x),
                     std::abs(coord.y) <= 95 ? latitude_to_world(coord.y) : nan};
        }
        // A longitude beyond two turns means metres that were labelled as degrees.
        if (!(std::abs(coord.x - 0.5) <= 2) || !std::isfinite(coord.y)) coord = {nan, nan};
    }
}

void Projection::from_world(std::span<Coord> coords) {
    for (Coord& coord : coords) {
        coord = kind_ == Kind::WebMercator
                    ? Coord{world_to_easting(coord.x), world_to_northing(coord.y)}
                    : Coord{world_to_longitude(coord.x), world_to_latitude(coord.y)};
    }
    if (kind_ == Kind::General) transform(*transformations_->from_degrees, coords);
}

}  // namespace tilewright
