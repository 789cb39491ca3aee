// MERGE_LINES: making one feature of lines whose ends touch and whose attributes are equal.
#pragma once

#include <unordered_map>

#include "alg/common/disjoint_sets.h"
#include "alg/features/accumulator.h"
#include "alg/vector/rewrite/held_feature.h"
#include "frmts/port/hash.h"

namespace tilewright::vector {

/// A line that starts where another ends is appended to it. No line is reversed, since direction
/// may mean one-way traffic or flow: lines that meet in other ways become parts of one feature.
/// That has the id of the first. It holds all the lines in memory.
class LineMerger {
  public:
    /// Accumulated attributes need not be equal. `rules` must outlive it.
    explicit LineMerger(std::span<const Accumulation> rules)
        : totals_(rules), has_rules_(!rules.empty()) {}

    void add(const Piece& head, ZoomRange zooms, const Shape& lines);
    void write(const FeatureSink& sink);

  private:
    struct End {
        std::uint32_t kind;  ///< Equal for features with equal attributes and zooms.
        Coord place;
        std::uint32_t line;
        bool is_start;
    };

    void link(std::span<const End> node, DisjointSets& features);
    void append_chain(std::uint32_t first, Shape& out);

    Accumulator totals_;
    bool has_rules_;
    Arena arena_;
    std::vector<HeldFeature> features_;
    std::unordered_map<Digest, std::uint32_t, Digest::Hash> kinds_;
    Shape lines_;
    std::vector<std::uint32_t> feature_of_;  ///< For each line.
    std::vector<End> ends_;
    std::vector<std::uint32_t> next_;  ///< For each line, the one that is appended to it.
    std::vector<bool> follows_another_;
    std::vector<bool> is_written_;
};

}  // namespace tilewright::vector
