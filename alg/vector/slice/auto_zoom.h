// MAXZOOM=AUTO: choosing the top zoom from the length of edges and the spacing of points.
#pragma once

#include <array>
#include <optional>

#include "alg/geometry/shape.h"

namespace tilewright::vector {

/// Each worker keeps one, and add() merges them. The result does not depend on which worker saw
/// which feature.
class AutoZoom {
  public:
    /// `shape` is in world coordinates, and `min_zoom` is the feature's own.
    void add(const SourceShape& shape, const Box& box, std::uint64_t sequence, int min_zoom);
    void add(const AutoZoom& other);
    void require(int zoom) { required_zoom_ = std::max(required_zoom_, zoom); }

    /// The lowest zoom from 5 to 18 at which the median edge is 16 units long, three quarters of
    /// the points are 64 units from the next, and small shapes do not collapse. It is at least
    /// every zoom that is required, by a feature or otherwise. Nothing if the data says nothing of
    /// its scale, as a single point does.
    std::optional<int> zoom(std::int32_t extent);

    /// What to take then.
    static constexpr int zoom_without_evidence = 14;

  private:
    struct Sample {
        std::uint64_t random;
        Coord point;
    };

    void shrink_sample();
    int zoom_for_small_shapes(std::int32_t extent) const;

    /// A histogram of edge lengths: bin n has those of about 2^-n of the map's width.
    std::array<std::uint64_t, 48> edges_{};
    std::uint64_t shape_sizes_ = 0;  ///< Bit n is set if a line or polygon is about 2^-n wide.
    int required_zoom_ = 0;
    std::vector<Sample> samples_;
    std::uint64_t points_ = 0;
};

}  // namespace tilewright::vector
