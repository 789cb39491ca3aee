#include "alg/vector/thin/part_merger.h"

#include <algorithm>

namespace tilewright::vector {

PartMerger::PartMerger(const Geometry& rings, std::span<const Part> parts)
    : parts_(parts), is_free_(rings.size(), 1) {
    edges_.build(rings);
    for (std::uint32_t part = 0; part < parts.size(); ++part) {
        part_of_edge_.resize(rings.ends[parts[part].end_ring - 1], part);
    }
    for (std::size_t ring = 0; ring < rings.size(); ++ring) {
        for (std::uint32_t edge = rings.start(ring); edge < rings.ends[ring]; ++edge) {
            const std::uint32_t twin = edges_.twin(edge);
            if (twin == HalfEdges::no_twin) continue;
            is_free_[ring] = 0;
            const std::uint32_t a = part_of_edge_[edge];
            const std::uint32_t b = part_of_edge_[twin];
            if (a >= b) continue;
            if (borders_.empty() || borders_.back().a != a || borders_.back().b != b) {
                borders_.push_back({a, b});
            }
        }
    }
}

void PartMerger::merge(double min_area, std::span<const std::uint8_t> is_doomed) {
    min_area_ = min_area;
    groups_ = DisjointSets(parts_.size());
    areas_.resize(parts_.size());
    for (std::size_t part = 0; part < parts_.size(); ++part) {
        areas_[part] = is_doomed[part] != 0 ? 0 : parts_[part].area;
    }
    middles_.resize(parts_.size());
    std::ranges::transform(parts_, middles_.begin(), &Part::middle);
    for (BulkVector<Border> borders = borders_; merge_once(borders);) {
    }

    rescue_cut_off_parts();

    group_of_.resize(parts_.size());
    for (std::uint32_t part = 0; part < parts_.size(); ++part) {
        group_of_[part] = groups_.root_of(part);
    }

    has_neighbours_.assign(parts_.size(), 0);
    for (const Border& border : borders_) {
        const std::uint32_t a = group_of_[border.a];
        const std::uint32_t b = group_of_[border.b];
        if (a != b) has_neighbours_[a] = has_neighbours_[b] = 1;
    }
    choose_heads(is_doomed);
    edges_.start_dissolving([&](std::uint32_t edge, std::uint32_t twin) {
        return group_of_[part_of_edge_[edge]] == group_of_[part_of_edge_[twin]];
    });
}

void PartMerger::choose_heads(std::span<const std::uint8_t> is_doomed) {
    heads_.resize(parts_.size());
    BulkVector<double> best(parts_.size(), -1);
    for (std::uint32_t part = 0; part < parts_.size(); ++part) {
        const std::uint32_t group = group_of_[part];
        const double gap = distance_between(parts_[part].middle, middles_[group]);
        const double score =
            is_doomed[part] != 0 ? 0 : parts_[part].area / (areas_[group] / 8 + gap * gap);
        if (score <= best[group]) continue;
        best[group] = score;
        heads_[group] = part;
    }
}

/// A coverage may have no survivor in this tile, and go on in the next. Its parts then merge with
/// each other, or the tile would be a hole in it.
void PartMerger::rescue_cut_off_parts() {
    DisjointSets components(parts_.size());
    BulkVector<std::uint32_t> members;
    for (const Border& border : borders_) {
        if (areas_[groups_.root_of(border.a)] > 0) continue;
        components.join(border.a, border.b);
        members.insert(members.end(), {border.a, border.b});
    }
    std::ranges::sort(members);
    members.erase(std::unique(members.begin(), members.end()), members.end());
    std::vector<bool> goes_on(parts_.size());
    for (const std::uint32_t part : members) {
        if (parts_[part].is_clipped) goes_on[components.root_of(part)] = true;
    }
    for (const std::uint32_t part : members) {
        const std::uint32_t root = components.root_of(part);
        if (!goes_on[root]) continue;
        groups_.join(part, root);
        areas_[root] += parts_[part].area;
    }
}

/// Returns whether it merged any. It removes the borders that no longer matter.
bool PartMerger::merge_once(BulkVector<Border>& borders) {
    for (Border& border : borders) border = {groups_.root_of(border.a), groups_.root_of(border.b)};
    std::erase_if(borders, [&](const Border& border) {
        return border.a == border.b || (!is_small(border.a) && !is_small(border.b));
    });
    if (borders.empty()) return false;

    struct Choice {
        float score = 0;
        std::uint32_t neighbour = 0;
        bool is_neighbour_small = false;
        bool has_grown = false;
    };
    BulkVector<Choice> choices(parts_.size());
    for (const Border& border : borders) {
        const double gap = distance_between(middles_[border.a], middles_[border.b]);
        for (const auto& [group, other] :
             {std::pair(border.a, border.b), std::pair(border.b, border.a)}) {
            if (!is_small(group) || areas_[other] == 0) continue;
            const double cost = gap * gap * areas_[other] / (areas_[group] + areas_[other]) + 1e-3;
            const auto score =
                static_cast<float>((parts_[group].cell == parts_[other].cell ? 1 : 1e-6) / cost *
                                   (20 + parts_[other].dither));
            if (score > choices[group].score) choices[group] = {score, other, is_small(other)};
        }
    }

    bool merged = false;
    for (std::uint32_t group = 0; group < parts_.size(); ++group) {
        const Choice choice = choices[group];
        if (choice.score == 0 || choice.has_grown) continue;
        // Joining a neighbour that has just grown would string groups out in the order of the
        // source. A much smaller group does no such harm, and many of those may have the same
        // choice.
        const std::uint32_t other = groups_.root_of(choice.neighbour);
        if (choice.is_neighbour_small && choices[other].has_grown &&
            8 * areas_[group] > areas_[other]) {
            continue;
        }
        const auto [lesser, greater] =
            areas_[group] > areas_[other] ? std::pair(other, group) : std::pair(group, other);
        groups_.join(lesser, greater);
        areas_[greater] += areas_[lesser];
        const double pull = areas_[lesser] / areas_[greater];
        Coord& middle = middles_[greater];
        middle = {middle.x + pull * (middles_[lesser].x - middle.x),
                  middle.y + pull * (middles_[lesser].y - middle.y)};
        choices[greater].has_grown = choices[lesser].has_grown = merged = true;
    }
    return merged;
}

}  // namespace tilewright::vector
