// Choosing which traces a tile shows.
#pragma once

#include "alg/features/piece.h"
#include "alg/vector/thin/cell_grid.h"

namespace tilewright::vector {

/// A line's trace is a stub. Each cell of 16 screen pixels in which no other line of the layer
/// starts keeps its first one.
///
/// A multipolygon's trace is a dithered form of it, and replaces the rounded one if the layer has
/// no other polygon in the tile. Otherwise they may be a coverage, which only rounding keeps free
/// of gaps.
class TraceFilter {
  public:
    static constexpr int cell_bits = 5;

    explicit TraceFilter(std::int32_t extent) : cells_(extent, cell_bits) {}

    /// Call it for every piece before keeps().
    void observe(const Piece& piece) {
        if (piece.feature.type == mvt::GeometryType::Line) {
            std::uint64_t& first = first_in_cell(piece);
            first = std::min(first, piece.is_trace ? piece.sequence + 1 : 0);
        } else if (piece.feature.type == mvt::GeometryType::Polygon) {
            Layer& layer = layer_of(piece);
            layer.has_several |= layer.polygon.value_or(piece.sequence) != piece.sequence;
            layer.polygon = piece.sequence;
            layer.has_dithered |= piece.is_trace;
        }
    }

    bool keeps(const Piece& piece) {
        if (piece.feature.type != mvt::GeometryType::Polygon) {
            return !piece.is_trace || first_in_cell(piece) == piece.sequence + 1;
        }
        const Layer& layer = layer_of(piece);
        return piece.is_trace == (layer.has_dithered && !layer.has_several);
    }

  private:
    struct Layer {
        std::vector<std::uint64_t>
            first_lines;  ///< By cell: a trace's sequence plus 1, or 0 for another line.
        std::optional<std::uint64_t> polygon;
        bool has_several = false;
        bool has_dithered = false;
    };

    Layer& layer_of(const Piece& piece) {
        if (layers_.size() <= piece.layer) layers_.resize(piece.layer + 1);
        return layers_[piece.layer];
    }

    std::uint64_t& first_in_cell(const Piece& piece) {
        std::vector<std::uint64_t>& cells = layer_of(piece).first_lines;
        if (cells.empty()) cells.assign(cells_.size(), UINT64_MAX);
        return cells[cells_.cell_at(mvt::first_point(piece.feature.geometry))];
    }

    CellGrid cells_;
    std::vector<Layer> layers_;
};

}  // namespace tilewright::vector
