// Transforming between a source's CRS and world coordinates, in which the Web Mercator map runs
// from 0 to 1 on both axes with y down.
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

/// Whether it is EPSG:3857, under any of the names and definitions that it has had.
bool is_web_mercator(const OGRSpatialReference& crs);

/// Not thread-safe: give each thread its own copy.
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

    /// The period of the source's x, such as 360 for degrees, or 0 if it has none.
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
