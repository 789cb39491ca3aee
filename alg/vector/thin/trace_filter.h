// Choosing which traces a tile shows. A trace stands for a line that is too short for the grid, and
// is kept only where the layer would otherwise have nothing.
#pragma once

#include "alg/features/piece.h"
#include "alg/vector/thin/cell_grid.h"

namespace tilewright::vector {

class TraceFilter {
  public:
    /// Each cell of 16 screen pixels in which no other line starts keeps its first trace.
    static constexpr int cell_bits = 5;

    explicit TraceFilter(std::int32_t extent) : cells_(extent, cell_bits) {}

    /// Call it for every piece before keeps().
    void observe(const Piece& piece) {
        if (piece.feature.type != mvt::GeometryType::Line) return;
        std::uint64_t& first = first_in_cell(piece);
        first = std::min(first, piece.is_trace ? piece.sequence + 1 : 0);
    }

    bool keeps(const Piece& piece) {
        return !piece.is_trace || first_in_cell(piece) == piece.sequence + 1;
    }

  private:
    std::uint64_t& first_in_cell(const Piece& piece) {
        if (layers_.size() <= piece.layer) layers_.resize(piece.layer + 1);
        std::vector<std::uint64_t>& cells = layers_[piece.layer];
        if (cells.empty()) cells.assign(cells_.size(), UINT64_MAX);
        return cells[cells_.cell_at(mvt::first_point(piece.feature.geometry))];
    }

    CellGrid cells_;
    std::vector<std::vector<std::uint64_t>> layers_;
};

}  // namespace tilewright::vector
