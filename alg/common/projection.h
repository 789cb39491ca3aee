// Between a source's coordinates and the world of the tile matrix.
#pragma once

#include <ogr_spatialref.h>

#include <memory>
#include <span>
#include <vector>

#include "frmts/tileset/tile_matrix.h"

namespace tilewright {

struct Coord {
    double x = 0;
    double y = 0;

    bool is_finite() const { return std::isfinite(x) && std::isfinite(y); }
    bool operator==(const Coord&) const = default;
};

inline Box box_of(std::span<const Coord> coords) {
    Box box;
    for (const Coord coord : coords) box.add(coord.x, coord.y);
    return box;
}

/// EPSG:3857 and EPSG:4326, with x eastward.
OGRSpatialReference web_mercator();
OGRSpatialReference longitude_latitude();

/// Under any of the names and definitions that it has had.
bool is_web_mercator(const OGRSpatialReference& crs);

/// A copy is for another thread: one thread at a time may use each.
class Projection {
  public:
    /// Throws a UsageError if PROJ knows no way from `crs` to WGS 84.
    explicit Projection(const OGRSpatialReference& crs);
    Projection(const Projection& other);
    Projection& operator=(const Projection&) = delete;
    ~Projection();

    /// In place. A point that has no place on the Earth becomes NaN.
    void to_world(std::span<Coord> coords);
    void from_world(std::span<Coord> coords);

    /// Whether to_world() keeps a longitude of 190 as it is, rather than folding it to -170.
    bool is_continuous() const { return kind_ != Kind::General; }

    /// How far the source's x runs before it comes round to the same place, or 0 if it does not.
    double period() const { return period_; }

    /// A length in the source's units that is about an eighth of the way round the Earth.
    double long_way() const { return long_way_; }

    bool is_web_mercator() const { return kind_ == Kind::WebMercator; }

  private:
    enum class Kind { Degrees, WebMercator, General };
    struct Transformations;

    void transform(OGRCoordinateTransformation& transformation, std::span<Coord> coords);

    Kind kind_ = Kind::General;
    double period_ = 0;
    double long_way_ = 0;
    std::unique_ptr<Transformations> transformations_;
    std::vector<double> xs_;
    std::vector<double> ys_;
    std::vector<int> succeeded_;
};

}  // namespace tilewright
