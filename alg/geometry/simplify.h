// Douglas-Peucker line simplification, in tile units.
#pragma once

#include <utility>

#include "frmts/mvt/geometry.h"

namespace tilewright::vector {

class Simplifier {
  public:
    /// Calls `keep` with the position of each inner point of `path` that is needed to stay within
    /// `tolerance` of it.
    template <class Keep>
    void select(std::span<const mvt::Point> path, double tolerance, const Keep& keep) {
        pending_.emplace_back(0, path.size() - 1);
        while (!pending_.empty()) {
            auto [first, last] = pending_.back();
            pending_.pop_back();
            while (const std::size_t offset =
                       farthest(path.subspan(first, last - first + 1), tolerance)) {
                keep(first + offset);
                pending_.emplace_back(first + offset, last);
                last = first + offset;
            }
        }
    }

    /// Simplifies the open path of `lines`. A loop that would shrink to a point keeps more detail.
    void simplify_open_line(mvt::Geometry& lines, double tolerance);

  private:
    /// The position of the inner point that is furthest from the segment between the ends, or 0 if
    /// all are within `tolerance`.
    static std::size_t farthest(std::span<const mvt::Point> path, double tolerance);

    BulkVector<std::pair<std::size_t, std::size_t>> pending_;
    BulkVector<std::uint8_t> kept_;
};

}  // namespace tilewright::vector
