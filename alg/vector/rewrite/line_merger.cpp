#include "alg/vector/rewrite/line_merger.h"

#include "frmts/port/sort.h"

namespace tilewright::vector {
namespace {

constexpr std::uint32_t no_line = UINT32_MAX;

/// Past this many ends at a node, lines are paired without looking at their angles.
constexpr std::size_t most_compared = 16;

/// The cosine of the bend from the end of one line into the start of another.
double straightness(std::span<const Coord> from, std::span<const Coord> into) {
    const Coord before = from[from.size() - 2];
    const Coord node = into[0];
    const Coord after = into[1];
    const double product =
        (node.x - before.x) * (after.x - node.x) + (node.y - before.y) * (after.y - node.y);
    return product / (distance_between(before, node) * distance_between(node, after) + 1e-300);
}

}  // namespace

void LineMerger::add(const Piece& head, ZoomRange zooms, const Shape& lines) {
    Bytes identity = to_bytes(totals_.others(head.feature.attributes));
    append_raw(identity, zooms);
    const std::uint32_t kind =
        kinds_.try_emplace(digest(identity), static_cast<std::uint32_t>(kinds_.size()))
            .first->second;
    for (std::size_t i = 0; i < lines.size(); ++i) {
        const auto line = static_cast<std::uint32_t>(lines_.size());
        ends_.push_back({kind, lines[i].front(), line, true});
        ends_.push_back({kind, lines[i].back(), line, false});
        lines_.add(lines[i]);
        feature_of_.push_back(static_cast<std::uint32_t>(features_.size()));
    }
    features_.emplace_back(head, zooms, arena_);
}

/// The lines that end at the node come first, and each takes the straightest that starts there.
void LineMerger::link(std::span<const End> node, DisjointSets& features) {
    for (const End& end : node.subspan(1)) {
        const std::uint32_t a = features.root_of(feature_of_[end.line]);
        const std::uint32_t b = features.root_of(feature_of_[node[0].line]);
        features.join(std::max(a, b), std::min(a, b));
    }
    auto starts = std::ranges::find(node, true, &End::is_start);
    for (const End& end : std::span(node.begin(), starts)) {
        while (starts != node.end() && follows_another_[starts->line]) ++starts;
        std::pair best(-2.0, no_line);
        for (const End& start :
             std::span(starts, node.end())
                 .first(std::min<std::size_t>(most_compared, node.end() - starts))) {
            if (follows_another_[start.line]) continue;
            best = std::max(best, {straightness(lines_[end.line], lines_[start.line]), start.line});
        }
        if (best.second == no_line) return;
        next_[end.line] = best.second;
        follows_another_[best.second] = true;
    }
}

void LineMerger::append_chain(std::uint32_t first, Shape& out) {
    for (std::uint32_t line = first; line != no_line && !is_written_[line]; line = next_[line]) {
        is_written_[line] = true;
        out.points.insert(out.points.end(), lines_[line].begin() + (line == first ? 0 : 1),
                          lines_[line].end());
    }
    out.end_path();
}

void LineMerger::write(const FeatureSink& sink) {
    const auto node_of = [](const End& end) {
        return std::tuple(end.kind, end.place.x, end.place.y);
    };
    std::ranges::sort(ends_, {}, [&](const End& end) {
        return std::tuple(node_of(end), end.is_start, end.line);
    });
    next_.assign(lines_.size(), no_line);
    follows_another_.assign(lines_.size(), false);
    is_written_.assign(lines_.size(), false);
    DisjointSets features(features_.size());
    for (auto at = ends_.begin(); at != ends_.end();) {
        const auto end = std::find_if(
            at, ends_.end(), [&](const End& other) { return node_of(other) != node_of(*at); });
        link({std::exchange(at, end), end}, features);
    }
    for (std::uint32_t i = 0; has_rules_ && i < features_.size(); ++i) {
        totals_.add(features.root_of(i), features_[i].head.feature.attributes);
    }

    // By merged feature. Within it, lines that start a chain come before those that can only be in
    // a loop.
    std::vector<std::uint64_t> order(lines_.size());
    for (std::uint32_t line = 0; line < lines_.size(); ++line) {
        order[line] = std::uint64_t{features.root_of(feature_of_[line])} << 33 |
                      std::uint64_t{follows_another_[line]} << 32 | line;
    }
    sort_keys(order);
    SourceShape shape{GeometryType::Line, {}, {}};
    for (auto at = order.begin(); at != order.end();) {
        const std::size_t first = *at >> 33;
        shape.clear();
        for (; at != order.end() && *at >> 33 == first; ++at) {
            append_chain(static_cast<std::uint32_t>(*at), shape.paths);
        }
        Piece head = features_[first].head;
        if (has_rules_) head.feature.attributes = totals_.results(first, head.feature.attributes);
        sink(head, features_[first].zooms, shape);
    }
}

}  // namespace tilewright::vector
