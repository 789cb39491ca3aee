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

    /// Starts again, with the pairs of twins removed for which `goes(edge, twin)` is true.
    template <class Goes>
    void start_dissolving(const Goes& goes) {
        states_.resize(next_.size());
        for (std::uint32_t edge = 0; edge < states_.size(); ++edge) {
            const bool is_removed = twins_[edge] != no_twin && goes(edge, twins_[edge]);
            states_[edge] = is_removed ? State::Removed : State::Waiting;
        }
    }

    /// Adds to `out` the rings that are left of `ring`. They may go on into other rings, and each
    /// is added only once.
    void dissolve(std::size_t ring, Geometry& out);

  private:
    enum class State : std::uint8_t { Waiting, Removed, Done };

    const Geometry* rings_ = nullptr;
    BulkVector<std::uint32_t> next_;
    BulkVector<std::uint32_t> twins_;
    BulkVector<State> states_;
};

}  // namespace tilewright::vector
