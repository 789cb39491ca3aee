// Measuring how fine the data is, to choose the highest zoom.
#pragma once

#include <array>

#include "alg/geometry/shape.h"

namespace tilewright::vector {

/// Each worker keeps one. Their sum does not depend on who saw which feature.
class Spacing {
  public:
    /// `shape` is in world coordinates.
    void add(const SourceShape& shape, std::uint64_t sequence);
    void add(const Spacing& other);

    /// The lowest zoom at which the median edge is 16 units long and three quarters of the points
    /// are 64 units from the next. It is from 5 to 18, and 14 if the data has neither.
    int zoom(std::int32_t extent);

  private:
    struct Sample {
        std::uint64_t lot;
        Coord point;
    };

    void keep_luckiest();

    /// Edges by length: at n, those of about 2^-n worlds.
    std::array<std::uint64_t, 48> edges_{};
    std::vector<Sample> samples_;
    std::uint64_t points_ = 0;
};

}  // namespace tilewright::vector
