// MAXZOOM=AUTO: choosing the top zoom from the length of edges and the spacing of points.
#pragma once

#include <array>

#include "alg/geometry/shape.h"

namespace tilewright::vector {

/// Each worker keeps one, and add() merges them. The result does not depend on which worker saw
/// which feature.
class AutoZoom {
  public:
    /// `shape` is in world coordinates.
    void add(const SourceShape& shape, std::uint64_t sequence);
    void add(const AutoZoom& other);

    /// The lowest zoom at which the median edge is 16 units long and three quarters of the points
    /// are 64 units from the next. It is from 5 to 18, and 14 if the data has neither.
    int zoom(std::int32_t extent);

  private:
    struct Sample {
        std::uint64_t random;
        Coord point;
    };

    void shrink_sample();

    /// A histogram of edge lengths: bin n has those of about 2^-n of the map's width.
    std::array<std::uint64_t, 48> edges_{};
    std::vector<Sample> samples_;
    std::uint64_t points_ = 0;
};

}  // namespace tilewright::vector
