// Pairing the edges of rings with their opposites, as in a half-edge structure, and dissolving the
// borders that such pairs make.
#pragma once

#include "alg/geometry/edge.h"

namespace tilewright::vector {

/// Edge i runs from point i to the next point of its ring.
class HalfEdges {
  public:
    static constexpr std::uint32_t no_twin = UINT32_MAX;

    /// `rings` must stay as they are while it is in use.
    void build(const Geometry& rings);

    /// An edge between the same two points, running the other way. Each has at most one.
    std::uint32_t twin(std::uint32_t edge) const { return twins_[edge]; }
    std::uint32_t next(std::uint32_t edge) const { return next_[edge]; }

    /// Lets dissolve() give every edge again.
    void start_dissolving() { is_done_.assign(next_.size(), 0); }

    /// Adds to `out` the rings that are left of `ring` when pairs of twins are removed. They may go
    /// on into other rings, and each is added only once. `goes(edge)` says which pairs are removed.
    template <class Goes>
    void dissolve(std::size_t ring, const Goes& goes, Geometry& out) {
        const auto is_removed = [&](std::uint32_t edge) {
            return twins_[edge] != no_twin && goes(edge);
        };
        for (std::uint32_t first = rings_->start(ring); first < rings_->ends[ring]; ++first) {
            if (is_done_[first] != 0 || is_removed(first)) continue;
            for (std::uint32_t edge = first; is_done_[edge] == 0;) {
                is_done_[edge] = 1;
                out.points.push_back(rings_->points[edge]);
                for (edge = next_[edge]; is_removed(edge);) edge = next_[twins_[edge]];
            }
            out.end_path(3);
        }
    }

  private:
    const Geometry* rings_ = nullptr;
    BulkVector<std::uint32_t> next_;
    BulkVector<std::uint32_t> twins_;
    BulkVector<std::uint8_t> is_done_;
};

}  // namespace tilewright::vector
