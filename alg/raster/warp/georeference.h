// Between a source's pixels and the world of the tile matrix.
#pragma once

#include <array>
#include <memory>

#include "alg/common/projection.h"
#include "frmts/image/image.h"

class GDALDataset;

namespace tilewright::raster {

/// Not thread-safe: give each thread its own copy. Pixel coordinates count from the top left
/// corner.
class Georeference {
  public:
    /// Throws a UsageError that says what to add if the source cannot be placed.
    explicit Georeference(GDALDataset& source);

    ImageSize size() const { return size_; }

    /// In place. A point that has no counterpart becomes NaN.
    void to_world(std::span<Coord> coords);
    void to_pixels(std::span<Coord> coords);

    /// Beyond the outline of a projection such as the sinusoidal, PROJ goes on round the globe
    /// again. This makes those points NaN too.
    void to_world_where_valid(std::span<Coord> coords);

  private:
    void through_grid(std::span<Coord> coords, bool to_pixels) const;

    ImageSize size_;
    Projection projection_;
    std::array<double, 6> forward_{};
    std::array<double, 6> inverse_{};
    std::shared_ptr<void> control_points_;  ///< GDAL's fit through them, which has no state.
    double middle_x_ = 0;
};

}  // namespace tilewright::raster
