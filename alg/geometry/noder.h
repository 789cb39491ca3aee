// Noding on an integer grid: splitting edges so that rings meet only at vertices. It uses iterated
// noding, and falls back on snap rounding (Hobby, 1999).
#pragma once

#include "alg/geometry/edge_index.h"

namespace tilewright::vector {

/// length * part / whole, exactly, with halves rounded up. Requires length >= 0 and 0 <= part <=
/// whole < 2^62.
std::int32_t rounded_share(std::int32_t length, std::int64_t part, std::int64_t whole);

/// Splits edges where they cross or are touched. A crossing is rounded to the grid, which bends two
/// edges by less than a unit and can make new crossings, so it repeats until there are none.
class Noder {
  public:
    /// No two consecutive points may be equal.
    void node(const Geometry& rings);

    /// From now on, throws a FormatError once it has compared this many pairs of edges.
    void limit_work(std::uint64_t pairs) {
        pairs_left_ = static_cast<std::int64_t>(pairs);
        index_.never_use_tree();
    }

    const Geometry& rings() const { return rings_; }

    /// Whether rings meet at this point of rings().
    bool is_node(std::size_t point) const { return is_node_[point] != 0; }

    /// Whether the rings came in without touching themselves or each other anywhere.
    bool was_simple() const { return was_simple_; }

    /// Its edges cover the same lines as rings(), though some may be longer.
    EdgeIndex& index() { return index_; }

  private:
    void find_meetings();
    void drop_repeated_shells();
    void cancel_opposite_edges();
    void meet(std::uint32_t a, std::uint32_t b);
    void touch(std::uint32_t edge, std::uint32_t vertex);
    void split(std::uint32_t edge, Point point);
    void snap_round();
    void apply_splits();

    Geometry rings_;
    Geometry scratch_;
    BulkVector<std::uint8_t> is_node_;
    BulkVector<std::uint8_t> scratch_nodes_;
    EdgeIndex index_;
    BulkVector<EdgeSplit> splits_;
    BulkVector<Point> crossings_;
    bool was_simple_ = true;
    std::int64_t pairs_left_ = INT64_MAX;
};

}  // namespace tilewright::vector
