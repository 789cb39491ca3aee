#include "alg/vector/rank/strokes.h"

#include <hwy/cache_control.h>

#include <algorithm>
#include <cmath>

#include "alg/common/disjoint_sets.h"
#include "frmts/port/hash.h"
#include "frmts/port/sort.h"

namespace tilewright::vector {
namespace {

/// Line i has the ends 2i and 2i + 1.
using End = std::uint32_t;
constexpr End no_end = UINT32_MAX;
constexpr int node_bits = 22;

/// In 256ths of a turn: a stroke does not go on through a junction at more than 45 degrees.
constexpr int sharpest_bend = 32;
constexpr std::size_t busiest_junction = 16;

std::uint64_t hash_of(Coord point) {
    return scatter(scatter(std::bit_cast<std::uint64_t>(point.x)) +
                   std::bit_cast<std::uint64_t>(point.y));
}

/// A pseudo-angle, which needs no trigonometry and so is the same on every processor.
std::uint8_t heading(Coord from, Coord to) {
    const double dx = to.x - from.x;
    const double dy = to.y - from.y;
    const double quarters = 1 - dx / (std::abs(dx) + std::abs(dy) + 1e-300);
    return static_cast<std::uint8_t>(static_cast<int>(64 * (dy < 0 ? 4 - quarters : quarters)));
}

class StrokeFinder {
  public:
    explicit StrokeFinder(std::span<const LineRecord> lines)
        : lines_(lines),
          strokes_(lines.size()),
          node_of_(2 * lines.size()),
          is_peeled_(lines.size()) {
        find_nodes();
        peel_trees();
        continue_straight();
    }

    std::vector<Strength> strengths() {
        BulkVector<double> lengths(lines_.size());
        for (std::uint32_t i = 0; i < lines_.size(); ++i) {
            lengths[strokes_.root_of(i)] += lines_[i].length;
        }
        std::vector<Strength> all(lines_.size());
        for (std::uint32_t i = 0; i < lines_.size(); ++i) {
            const std::uint32_t root = strokes_.root_of(i);
            all[i] = Strength::of(lengths[root], lines_[root].sequence);
        }
        return all;
    }

  private:
    struct Branch {
        float length = 0;
        End end = no_end;
    };

    struct Node {
        std::uint32_t degree = 0;  ///< Of the lines that have not been peeled.
        End ends = 0;              ///< Their ends, all XORed: with degree 1, that end.
        Branch longest;            ///< Of the peeled branches that lead here.
    };

    /// Nodes are numbered as they first appear, so lines that are close in the source have nodes
    /// that are close in memory.
    void find_nodes() {
        // A slot has the high bits of a hash above a node's number plus 1.
        BulkVector<std::uint64_t> table(std::bit_ceil(5 * lines_.size() / 2 + 1));
        const std::size_t mask = table.size() - 1;
        nodes_.reserve(node_of_.size());
        for (End end = 0; end < node_of_.size(); ++end) {
            if (const End later = end + 32; later < node_of_.size()) {
                hwy::Prefetch(&table[lines_[later / 2].ends[later % 2] & mask]);
            }
            const std::uint64_t hash = lines_[end / 2].ends[end % 2];
            std::size_t at = hash & mask;
            while (table[at] != 0 && (table[at] ^ hash) >> node_bits != 0) at = (at + 1) & mask;
            if (table[at] == 0) {
                nodes_.emplace_back();
                table[at] = hash >> node_bits << node_bits | nodes_.size();
            }
            Node& node = nodes_[node_of_[end] = (table[at] & ((1 << node_bits) - 1)) - 1];
            ++node.degree;
            node.ends ^= end;
        }
    }

    /// Takes off dead ends until only cycles are left. Each line continues the longest branch
    /// behind it.
    void peel_trees() {
        BulkVector<std::uint32_t> leaves;
        for (std::uint32_t node = 0; node < nodes_.size(); ++node) {
            if (nodes_[node].degree == 1) leaves.push_back(node);
        }
        for (std::size_t i = 0; i < leaves.size(); ++i) {
            Node& leaf = nodes_[leaves[i]];
            if (leaf.degree == 0) continue;
            leaf.degree = 0;
            const End far_end = leaf.ends ^ 1;
            const std::uint32_t line = far_end / 2;
            is_peeled_[line] = 1;
            if (leaf.longest.end != no_end) strokes_.join(line, leaf.longest.end / 2);
            const Branch branch{leaf.longest.length + lines_[line].length, far_end};

            Node& next = nodes_[node_of_[far_end]];
            next.ends ^= far_end;
            if (--next.degree == 1) leaves.push_back(node_of_[far_end]);
            // At the middle of a tree, the two halves of its longest path meet.
            if (next.degree == 0 && next.longest.end != no_end) {
                strokes_.join(line, next.longest.end / 2);
            }
            if (branch.length > next.longest.length) next.longest = branch;
        }
    }

    void continue_straight() {
        BulkVector<std::uint64_t> keys;
        for (End end = 0; end < node_of_.size(); ++end) {
            if (is_peeled_[end / 2] == 0) keys.push_back(std::uint64_t{node_of_[end]} << 32 | end);
        }
        sort_keys(keys);
        std::vector<End> ends;
        for (auto at = keys.begin(); at != keys.end();) {
            ends.clear();
            for (const std::uint64_t node = *at >> 32; at != keys.end() && *at >> 32 == node;
                 ++at) {
                ends.push_back(static_cast<End>(*at));
            }
            if (ends.size() <= busiest_junction) {
                pair_up(ends, ends.size() == 2 ? 128 : sharpest_bend);
            }
        }
    }

    void pair_up(std::vector<End>& ends, int most_bend) {
        const auto heading_of = [&](End end) { return lines_[end / 2].headings[end % 2]; };
        while (ends.size() >= 2) {
            std::tuple<int, End, End> best(most_bend + 1, 0, 0);
            for (const End a : ends) {
                for (const End b : ends) {
                    const int bend = std::abs(((heading_of(a) - heading_of(b)) & 255) - 128);
                    if (a < b) best = std::min(best, {bend, a, b});
                }
            }
            const auto [bend, a, b] = best;
            if (bend > most_bend) return;
            strokes_.join(b / 2, a / 2);
            std::erase(ends, a);
            std::erase(ends, b);
        }
    }

    std::span<const LineRecord> lines_;
    DisjointSets strokes_;
    BulkVector<std::uint32_t> node_of_;
    BulkVector<Node> nodes_;
    BulkVector<std::uint8_t> is_peeled_;
};

}  // namespace

LineRecord LineRecord::of(std::uint64_t sequence, const Shape& lines) {
    const BulkVector<Coord>& points = lines.points;
    return {
        sequence,
        {hash_of(points.front()), hash_of(points.back())},
        static_cast<float>(total_length(lines)),
        {heading(points.front(), points[1]), heading(points.back(), points[points.size() - 2])}};
}

Strength Strength::of(double length, std::uint64_t seed) {
    // The bits of a positive float approximate its logarithm. This takes eight classes to a
    // doubling.
    const auto bits =
        std::bit_cast<std::uint32_t>(static_cast<float>(std::clamp(length, 0x1.4p-30, 3.9)));
    const std::uint32_t length_class = (bits - std::bit_cast<std::uint32_t>(0x1p-30F)) >> 20;
    return {length_class << 24 | static_cast<std::uint32_t>(scatter(seed + 1) >> 40)};
}

std::vector<Strength> find_strokes(std::span<const LineRecord> lines) {
    return StrokeFinder(lines).strengths();
}

}  // namespace tilewright::vector
