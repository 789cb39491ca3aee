#include "alg/vector/thin/line_thinner.h"

#include <numeric>

#include "frmts/port/hash.h"

namespace tilewright::vector {
namespace {

constexpr double strongest_scale = 0x1p-20;

/// Enough to order the lines of one stroke, so that one which does not fit is dashed evenly.
constexpr double tie_break = 0x1p-30;

/// Long lines whose lengths are within a factor of four are taken in random order, which keeps
/// their proportions from place to place.
constexpr std::size_t classes_alike = 16;

/// Saturating, so that the order of the terms does not matter.
void add_length(std::uint32_t& sum, std::uint32_t length) {
    sum += std::min(length, UINT32_MAX - sum);
}

}  // namespace

LineThinner::LineThinner(const ThinningTask& task)
    : KeyedThinner(task),
      grid_(task.options.extent, task.layer.isolation_bits(task.options)),
      cells_(grid_.size()),
      world_per_unit_(1.0 / task.options.extent / tiles_across(task.tile().z)),
      shortest_long_line_(4.0 * task.options.extent / 32),
      layer_lengths_(task.ranks.lines_of(task.id.layer)) {
    std::partial_sum(layer_lengths_.rbegin(), layer_lengths_.rend(), layer_lengths_.rbegin());
}

double LineThinner::share_in_layer(Strength strength) const {
    const std::size_t first = strength.length_class() / classes_alike * classes_alike;
    const double longer =
        first + classes_alike < Strength::classes ? layer_lengths_[first + classes_alike] : 0;
    const double alike = layer_lengths_[first] - longer;
    return alike > 0 ? (longer + alike * strength.place_in_class()) / layer_lengths_[0]
                     : strength.place_in_class();
}

/// Chains the parts of the decoded piece into strokes, as far as this tile shows them.
std::vector<Strength> LineThinner::strengths_of_parts(std::uint64_t sequence) const {
    std::vector<Strength> strengths;
    std::vector<LineRecord> records;
    Shape line;
    for (std::size_t part = 0; part < geometry_.size(); ++part) {
        line.clear();
        for (const mvt::Point point : geometry_[part]) {
            line.points.push_back({point.x * world_per_unit_, point.y * world_per_unit_});
        }
        line.end_path();
        records.push_back(LineRecord::of(scatter(sequence) + part, line));
        if (records.size() < ranking_chunk && part + 1 < geometry_.size()) continue;
        std::ranges::copy(find_strokes(records), std::back_inserter(strengths));
        records.clear();
    }
    return strengths;
}

/// Decodes the piece, and calls `visit(first_line, end_line, strength, part)` for it or each part.
template <class Visit>
void LineThinner::for_each_item(const Piece& piece, const Visit& visit) {
    mvt::decode_own_geometry(piece.feature.geometry, GeometryType::Line, geometry_);
    if (geometry_.size() == 1 || !is_split(piece)) {
        const std::optional<Strength> strength = task().ranks.line(piece.sequence);
        visit(0, geometry_.size(),
              strength ? *strength
                       : Strength::of(total_length(geometry_) * world_per_unit_, piece.sequence),
              whole_piece);
        return;
    }
    const std::vector<Strength> strengths = strengths_of_parts(piece.sequence);
    for (std::uint32_t part = 0; part < geometry_.size(); ++part) {
        visit(part, part + 1, strengths[part], part);
    }
}

/// Calls `visit(cell, length)` along the lines, in steps no longer than a cell.
template <class Visit>
void LineThinner::for_each_stretch(std::size_t first_line, std::size_t end_line,
                                   const Visit& visit) {
    const double cell_width = grid_.cell_width();
    for (std::size_t i = first_line; i < end_line; ++i) {
        const std::span<const mvt::Point> line = geometry_[i];
        for (std::size_t at = 1; at < line.size(); ++at) {
            const mvt::Point from = line[at - 1];
            const mvt::Point to = line[at];
            const double length = distance_between(from, to);
            if (length < cell_width) {
                visit(cells_[grid_.cell_at((from.x + to.x) / 2.0, (from.y + to.y) / 2.0)],
                      static_cast<std::uint32_t>(4 * length + 1));
                continue;
            }
            const int steps = static_cast<int>(std::min(64.0, length / cell_width + 1));
            for (int step = 0; step < steps; ++step) {
                const double along = (step + 0.5) / steps;
                visit(cells_[grid_.cell_at(from.x + along * (to.x - from.x),
                                           from.y + along * (to.y - from.y))],
                      static_cast<std::uint32_t>(4 * length / steps));
            }
        }
    }
}

void LineThinner::observe(const Piece& piece) {
    for_each_item(
        piece, [&](std::size_t first, std::size_t end, Strength strength, std::uint32_t /*part*/) {
            line_count_ += end - first;
            for_each_stretch(first, end, [&](Cell& cell, std::uint32_t length) {
                if (cell.lengths.empty()) cell.lengths.resize(Strength::classes + 1);
                add_length(cell.lengths[strength.length_class()], length);
                cell.strongest = std::max(cell.strongest, strength.bits);
                total_length_ += length;
            });
        });
}

void LineThinner::accumulate() {
    is_accumulated_ = true;
    for (Cell& cell : cells_) {
        for (std::size_t i = cell.lengths.size(); i > 1; --i) {
            add_length(cell.lengths[i - 2], cell.lengths[i - 1]);
        }
    }
}

void LineThinner::consider(const Piece& piece, PieceRef ref) {
    if (!is_accumulated_) accumulate();
    if (piece.is_trace) {
        add({-piece.priority, strongest_scale * Strength::of(0, piece.sequence).place_in_class()},
            ref);
        return;
    }
    for_each_item(
        piece, [&](std::size_t first, std::size_t end, Strength strength, std::uint32_t part) {
            // Sums along the line, in quarter units.
            double length = 0;
            double before = 0;
            double as_strongest = 0;
            double company = 0;
            for_each_stretch(first, end, [&](const Cell& cell, std::uint32_t stretch) {
                const std::uint32_t longer = cell.lengths[strength.length_class() + 1];
                const std::uint32_t alike = cell.lengths[strength.length_class()] - longer;
                length += stretch;
                before += (longer + alike * strength.place_in_class()) / cell.lengths[0] * stretch;
                as_strongest += cell.strongest == strength.bits ? stretch : 0;
                company += 1.0 * cell.lengths[0] * stretch;
            });
            double value = before / length;
            bool leads = as_strongest > 0;
            const double cell_length = 4 * grid_.cell_width();
            if (length > shortest_long_line_ && part == whole_piece) {
                value = std::lerp(value, share_in_layer(strength),
                                  std::min(1.0, length / shortest_long_line_ - 1));
                leads = 2 * as_strongest > length && company / length < 3 * cell_length;
            }
            const double turn =
                reversed_bits(static_cast<std::uint32_t>(piece.sequence + (part + 1))) * 0x1p-32;
            value = leads ? turn * strongest_scale : value + turn * tie_break;
            if (!is_ruled_out(value, geometry_[first].front())) {
                add({-piece.priority, value}, ref, part);
            }
        });
}

/// A quarter of the mean length of a line.
double LineThinner::coarsest_grid() const {
    return static_cast<double>(total_length_) / 16 / static_cast<double>(line_count_ + 1);
}

}  // namespace tilewright::vector
