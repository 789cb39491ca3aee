// Square cells over a tile and a margin round it. Neighbouring tiles' cells line up.
#pragma once

#include <algorithm>

#include "frmts/mvt/geometry.h"

namespace tilewright::vector {

class CellGrid {
  public:
    /// The tile has 2^bits cells along its side.
    CellGrid(std::int32_t extent, int bits)
        : margin_(1 + (1 << bits) / 32),
          side_((1 << bits) + 2 * margin_),
          scale_(static_cast<double>(1 << bits) / extent),
          cell_width_(1 / scale_) {}

    std::size_t size() const { return static_cast<std::size_t>(side_) * side_; }

    /// In tile units.
    double cell_width() const { return cell_width_; }

    /// A place beyond the margin counts as in the nearest cell.
    std::size_t cell_at(double x, double y) const { return along(y) * side_ + along(x); }
    std::size_t cell_at(mvt::Point point) const { return cell_at(point.x, point.y); }

    std::size_t side() const { return side_; }

    /// The column of an x, or the row of a y.
    std::size_t along(double units) const {
        return std::clamp(static_cast<int>(units * scale_ + margin_), 0, side_ - 1);
    }

  private:
    int margin_;
    int side_;
    double scale_;
    double cell_width_;
};

}  // namespace tilewright::vector
