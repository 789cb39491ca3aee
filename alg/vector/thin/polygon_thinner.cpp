#include "alg/vector/thin/polygon_thinner.h"

#include <numeric>

#include "alg/geometry/t_junctions.h"
#include "frmts/port/hash.h"
#include "frmts/port/sort.h"

namespace tilewright::vector {
namespace {

constexpr std::uint32_t no_piece = UINT32_MAX;

/// Of a part whose rings cancel out.
constexpr double least_area = 0.25;

double fraction_for(std::uint64_t seed) {
    return static_cast<double>(scatter(seed + 1) >> 11) * 0x1p-53;
}

/// The positions in `values`, each below its value, sorted.
BulkVector<std::uint64_t> sorted_positions(std::span<const std::uint32_t> values) {
    BulkVector<std::uint64_t> keys(values.size());
    for (std::size_t i = 0; i < values.size(); ++i) keys[i] = std::uint64_t{values[i]} << 32 | i;
    sort_keys(keys);
    return keys;
}

}  // namespace

PolygonThinner::PolygonThinner(const ThinningTask& task)
    : task_(task),
      cells_(task.options.extent, task.layer.isolation_bits(task.options)),
      most_held_(std::max<std::size_t>(1 << 19, 2 * task.options.most_features())) {}

void PolygonThinner::decode(const Piece& piece) {
    if (piece.fills_tile()) {
        in_ = square_ring(-task_.options.buffer, task_.options.extent + task_.options.buffer);
    } else {
        mvt::decode_own_geometry(piece.feature.geometry, GeometryType::Polygon, in_);
    }
}

/// Whether the decoded piece may have area on a coarser grid.
bool PolygonThinner::survives(std::int32_t step) const {
    const Point first = on_grid(in_.points.front(), step);
    return std::ranges::any_of(in_.points,
                               [&](Point point) { return on_grid(point, step).x != first.x; }) &&
           std::ranges::any_of(in_.points,
                               [&](Point point) { return on_grid(point, step).y != first.y; });
}

void PolygonThinner::observe(const Piece& piece) {
    if (task_.input.count <= most_held_) return;
    decode(piece);
    for (std::size_t shift = 0; shift < survivors_.size(); ++shift) {
        survivors_[shift] += survives(1 << shift) ? 1 : 0;
    }
}

void PolygonThinner::consider(const Piece& piece, PieceRef ref) {
    if (survivors_[0] > most_held_) {
        while (first_shift_ + 1 < std::ssize(survivors_) && survivors_[first_shift_] > most_held_) {
            ++first_shift_;
        }
        decode(piece);
        // Only polygons that lie on top of each other can still be too many.
        const double place =
            fraction_for(~piece.sequence) * static_cast<double>(survivors_[first_shift_]);
        if (!survives(1 << first_shift_) || place > static_cast<double>(most_held_)) return;
    }
    refs_.push_back(ref);
}

std::size_t PolygonThinner::settle() {
    PieceFetcher fetcher(task_.input, arena_);
    pieces_.reserve(refs_.size());
    for (const PieceRef ref : refs_) fetcher.fetch(ref, pieces_.emplace_back());
    put_in_tile_order(pieces_);
    std::size_t largest = 0;
    for (std::uint32_t piece = 0; piece < pieces_.size(); ++piece) {
        const std::size_t before = parts_.size();
        add_parts(piece);
        has_priorities_ |= pieces_[piece].priority != Piece::no_priority;
        largest = std::max(largest, parts_.size() - before);
    }
    // One priority for most of the tile's parts could only keep all of them or none.
    has_priorities_ &= largest < 16 || 2 * largest < parts_.size();
    merger_.emplace(rings_, parts_);
    if (mend_t_junctions(rings_, merger_->edges())) merger_.emplace(rings_, parts_);
    return pieces_.size();
}

void PolygonThinner::add_parts(std::uint32_t piece) {
    decode(pieces_[piece]);
    if (first_shift_ > 0) {
        rings_on_grid(in_, 1 << first_shift_, out_);
        for (Point& point : out_.points) {
            point = {point.x * (1 << first_shift_), point.y * (1 << first_shift_)};
        }
        std::swap(in_, out_);
    }
    const std::size_t first_part = parts_.size();
    for (std::size_t i = 0; i < in_.size(); ++i) {
        const double area = twice_area<double>(in_[i]) / 2;
        if (area == 0) continue;
        const auto ring = static_cast<std::uint32_t>(rings_.size());
        if (area > 0 || parts_.size() == first_part) {
            const double dither = 0.5 + fraction_for(scatter(pieces_[piece].sequence) + i);
            const Coord middle = centre_of(in_[i]);
            parts_.push_back({piece, ring, ring, 0, middle,
                              static_cast<std::uint32_t>(cells_.cell_at(middle.x, middle.y)),
                              static_cast<float>(dither)});
        }
        rings_.add(in_[i]);
        parts_.back().end_ring = ring + 1;
        parts_.back().area = std::max(least_area, parts_.back().area + area);
        if (is_clipped(in_[i])) {
            parts_.back().is_clipped = true;
        } else {
            thinnest_ = std::min(thinnest_, 2 * std::abs(area) / length_of(in_[i]));
        }
    }
}

Key PolygonThinner::key_of(std::uint32_t piece) const {
    return {-pieces_[piece].priority, fraction_for(pieces_[piece].sequence)};
}

Level PolygonThinner::level_for(double share) {
    if (share >= 1 || parts_.empty()) return {};
    if (has_priorities_ || share <= 0) {
        BulkVector<Key> keys(pieces_.size());
        for (std::uint32_t piece = 0; piece < keys.size(); ++piece) keys[piece] = key_of(piece);
        const auto cut =
            keys.begin() + static_cast<std::ptrdiff_t>(share * static_cast<double>(keys.size()) +
                                                       1e-6 * (1 - share));
        std::nth_element(keys.begin(), cut, keys.end());
        return {0, *cut};
    }
    // Rings of the least area or more stay, and the rest come to one for each such area.
    BulkVector<double> areas(rings_.size());
    for (std::size_t ring = 0; ring < areas.size(); ++ring) {
        areas[ring] = std::abs(twice_area<double>(rings_[ring])) / 2;
    }
    const double wanted = share * static_cast<double>(areas.size());
    double low = least_area;
    double high = std::accumulate(areas.begin(), areas.end(), 0.0) / wanted;
    while (high > 1.003 * low) {
        const double middle = std::sqrt(low * high);
        double count = 0;
        for (const double area : areas) count += std::min(area, middle);
        (count / middle > wanted ? low : high) = middle;
    }
    return {0, {}, high};
}

bool PolygonThinner::is_clipped(std::span<const Point> ring) const {
    const std::int32_t low = -task_.options.buffer;
    const std::int32_t high = task_.options.extent + task_.options.buffer;
    return std::ranges::any_of(ring, [&](Point point) {
        return std::min(point.x, point.y) <= low || std::max(point.x, point.y) >= high;
    });
}

void PolygonThinner::select(const Level& level, bool may_coarsen_grid, Selection& out) {
    const Options& options = task_.options;
    out.clear();
    out.is_finished = true;
    if (may_coarsen_grid) {
        out.grid = level.grid(options, std::max(thinnest_ / 3, std::sqrt(level.min_area) / 6));
    }
    const double tolerance =
        std::max(options.tolerance_at(task_.tile().z), level.tolerance(options));
    RingResizer resizer(tolerance, out.grid, -options.buffer, options.extent + options.buffer);
    sort_rings(level, resizer);
    pass_area(specks_, {options.extent, task_.layer.isolation_bits(options), level.min_area},
              resizer, placed_.rings, placed_.pieces);
    for (std::size_t i = 0; i < specks_.size(); ++i) {
        if (speck_groups_[i] != no_piece) receivers_[speck_groups_[i]] = specks_[i].receiver;
    }
    out.lost_parts = level.drops() && shared_.rings.size() + placed_.rings.size() < rings_.size();
    build_pieces(tolerance, out);
}

/// Merges the parts, and puts each ring that results in shared_, placed_ or specks_.
void PolygonThinner::sort_rings(const Level& level, RingResizer& resizer) {
    BulkVector<std::uint8_t> is_doomed(parts_.size());
    for (std::size_t part = 0; part < parts_.size() && level.cut != Key(); ++part) {
        is_doomed[part] = key_of(parts_[part].piece) < level.cut ? 0 : 1;
    }
    merger_->merge(level.min_area, is_doomed);

    shared_ = {};
    placed_ = {};
    specks_.clear();
    speck_rings_.clear();
    speck_groups_.clear();
    receivers_.assign(parts_.size(), no_piece);
    const BulkVector<std::uint64_t> members = sorted_positions(merger_->groups());
    for (auto at = members.begin(); at != members.end();) {
        const auto end = std::find_if(at, members.end(),
                                      [&](std::uint64_t key) { return key >> 32 != *at >> 32; });
        sort_group({at, end}, level, resizer);
        at = end;
    }
    // Only now have the rings stopped moving.
    for (std::size_t i = 0; i < specks_.size(); ++i) specks_[i].ring = speck_rings_[i];
}

void PolygonThinner::sort_group(std::span<const std::uint64_t> members, const Level& level,
                                RingResizer& resizer) {
    const auto group = static_cast<std::uint32_t>(members.front() >> 32);
    const std::uint32_t piece = parts_[merger_->head_of(group)].piece;
    const double area = merger_->area_of(group);
    if (area == 0) return;
    receivers_[group] = piece;
    const auto add_speck = [&](std::span<const Point> ring, double speck_area,
                               std::uint32_t of_group) {
        speck_rings_.add(ring);
        specks_.push_back({{}, speck_area, piece});
        speck_groups_.push_back(of_group);
    };
    const bool is_speck = area < level.min_area && !merger_->has_neighbours(group);

    in_.clear();
    for (const std::uint64_t member : members) {
        const Part& part = parts_[member & UINT32_MAX];
        for (std::uint32_t i = part.first_ring; i < part.end_ring; ++i) {
            if (!merger_->is_free(i)) {
                merger_->add_outlines(i, in_);
                continue;
            }
            const std::span<const Point> ring = rings_[i];
            const double ring_area = twice_area<double>(ring) / 2;
            if (!is_speck && ring_area < 0 && -ring_area < level.min_area) {
                add_speck(ring, ring_area, no_piece);
            } else if (!is_speck && level.detail > 0 && !is_clipped(ring)) {
                resizer.simplify(ring, placed_.rings);
            } else {
                in_.add(ring);
            }
        }
    }
    placed_.assign(piece);

    std::pair<double, std::size_t> largest(0, 0);
    for (std::size_t i = 0; i < in_.size(); ++i) {
        if (is_speck) {
            largest = std::max(largest, {twice_area<double>(in_[i]), i});
        } else {
            shared_.rings.add(in_[i]);
        }
    }
    shared_.assign(piece);
    if (largest.first > 0) add_speck(in_[largest.second], area, group);
}

void PolygonThinner::build_pieces(double tolerance, Selection& out) {
    const auto gather = [](const OwnedRings& from, auto& at, auto end, std::uint32_t piece,
                           Geometry& to) {
        for (; at != end && *at >> 32 == piece; ++at) to.add(from.rings[*at & UINT32_MAX]);
    };
    const BulkVector<std::uint64_t> shared = sorted_positions(shared_.pieces);
    BulkVector<std::uint32_t> sharing;
    coverage_.clear();
    for (auto at = shared.begin(); at != shared.end();) {
        in_.clear();
        gather(shared_, at, shared.end(), sharing.emplace_back(*at >> 32), in_);
        rings_on_grid(in_, out.grid, out_);
        coverage_.add(out_);
    }
    const std::int32_t buffer = task_.options.buffer;
    const Point limits = on_grid({-buffer, task_.options.extent + buffer}, out.grid);
    coverage_.simplify(tolerance / out.grid, limits.x, limits.y);

    const BulkVector<std::uint64_t> placed = sorted_positions(placed_.pieces);
    auto next_placed = placed.begin();
    BulkVector<std::uint32_t> kept;
    for (std::uint32_t piece = 0, next_shared = 0; piece < pieces_.size(); ++piece) {
        in_.clear();
        if (next_shared < sharing.size() && sharing[next_shared] == piece) {
            coverage_.get(next_shared++, in_);
        }
        gather(placed_, next_placed, placed.end(), piece, in_);
        if (in_.empty()) continue;
        builder_.build(in_, FillRule::Positive, out_);
        if (out_.empty()) continue;
        kept.push_back(piece);
        out.pieces.emplace_back(pieces_[piece]).feature.geometry =
            keep_geometry(out.arena, GeometryType::Polygon, out_);
    }
    if (!task_.layer.accumulations.empty()) accumulate(kept, out);
}

/// A feature that is gone adds its values to the one that got its first part.
void PolygonThinner::accumulate(std::span<const std::uint32_t> kept, Selection& out) {
    BulkVector<std::uint32_t> positions(pieces_.size(), no_piece);
    Accumulator totals(task_.layer.accumulations);
    for (std::uint32_t i = 0; i < kept.size(); ++i) {
        positions[kept[i]] = i;
        totals.add(i, pieces_[kept[i]].feature.attributes);
    }
    std::uint32_t last_joined = no_piece;
    for (std::uint32_t part = 0; part < parts_.size(); ++part) {
        const std::uint32_t piece = parts_[part].piece;
        const std::uint32_t receiver = receivers_[merger_->groups()[part]];
        if (positions[piece] != no_piece || piece == last_joined || receiver == no_piece ||
            positions[receiver] == no_piece) {
            continue;
        }
        totals.add(positions[receiver], pieces_[last_joined = piece].feature.attributes);
    }
    for (std::size_t i = 0; i < kept.size(); ++i) {
        ByteView& attributes = out.pieces[i].feature.attributes;
        attributes = out.arena.keep(totals.results(i, attributes));
    }
}

}  // namespace tilewright::vector
