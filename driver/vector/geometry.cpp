#include "driver/vector/geometry.h"

namespace tilewright::driver {
namespace {

using mvt::GeometryType;

/// Makes a collection only once there is need of one.
class Parts {
  public:
    Parts(GeometryType type, bool multi) : type_(type), multi_(multi) {}

    template <class Part>
    Part& add(std::unique_ptr<Part> part) {
        Part& added = *part;
        if (!result_ && !multi_) {
            result_.reset(part.release());
            return added;
        }
        if (collection_ == nullptr) {
            OGRGeometry* first = result_.release();
            result_.reset(OGRGeometryFactory::createGeometry(multi_type_of(type_)));
            collection_ = result_->toGeometryCollection();
            if (first != nullptr) collection_->addGeometryDirectly(first);
        }
        collection_->addGeometryDirectly(part.release());
        return added;
    }

    OGRGeometryUniquePtr take() { return std::move(result_); }

  private:
    GeometryType type_;
    bool multi_;
    OGRGeometryUniquePtr result_;
    OGRGeometryCollection* collection_ = nullptr;
};

}  // namespace

OGRwkbGeometryType multi_type_of(GeometryType type) {
    constexpr std::array types{wkbUnknown, wkbMultiPoint, wkbMultiLineString, wkbMultiPolygon};
    return types[static_cast<std::size_t>(type)];
}

template <class Curve>
std::unique_ptr<Curve> TileFrame::to_curve(std::span<const Coord> path, bool close) const {
    thread_local std::vector<OGRRawPoint> points;
    points.clear();
    for (const Coord units : path) {
        const Coord world = to_world(units);
        points.emplace_back(world_to_easting(world.x), world_to_northing(world.y));
    }
    if (close) points.push_back(points.front());
    auto curve = std::make_unique<Curve>();
    curve->setPoints(static_cast<int>(points.size()), points.data());
    return curve;
}

OGRGeometryUniquePtr TileFrame::to_geometry(const vector::Shape& shape, GeometryType type,
                                            bool multi) const {
    Parts parts(type, multi);
    if (type == GeometryType::Point) {
        for (const Coord units : shape.points) {
            const Coord world = to_world(units);
            parts.add(
                std::make_unique<OGRPoint>(world_to_easting(world.x), world_to_northing(world.y)));
        }
        return parts.take();
    }
    OGRPolygon* polygon = nullptr;
    for (std::size_t i = 0; i < shape.size(); ++i) {
        if (type == GeometryType::Line) {
            parts.add(to_curve<OGRLineString>(shape[i], false));
            continue;
        }
        if (polygon == nullptr || twice_area<double>(shape[i]) > 0) {
            polygon = &parts.add(std::make_unique<OGRPolygon>());
        }
        polygon->addRingDirectly(to_curve<OGRLinearRing>(shape[i], true).release());
    }
    return parts.take();
}

}  // namespace tilewright::driver
