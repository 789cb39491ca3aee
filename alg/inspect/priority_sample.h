// Picking tiles in proportion to their weight, in one pass. This is priority sampling (Duffield,
// Lund and Thorup, 2007), with a hash for chance, so that a report is the same each time.
#pragma once

#include <map>
#include <queue>

#include "frmts/port/hash.h"
#include "frmts/tileset/hilbert.h"

namespace tilewright::inspect {

class PrioritySample {
  public:
    explicit PrioritySample(std::size_t size) : size_(size) {}

    void offer(TileIndex tile, double weight) {
        total_ += weight;
        const double chance = static_cast<double>((scatter(tile + 1) >> 11) + 1) * 0x1p-53;
        if (weight <= threshold_ * chance) return;
        picks_.push({weight / chance, tile, weight});
        if (picks_.size() <= size_) return;
        threshold_ = picks_.top().priority;
        picks_.pop();
    }

    /// Each tile with the weight that it stands for. They are scaled to add up to all that was
    /// offered.
    std::map<TileIndex, double> take() {
        std::map<TileIndex, double> weights;
        double sum = 0;
        for (; !picks_.empty(); picks_.pop()) {
            sum += weights[picks_.top().tile] = std::max(picks_.top().weight, threshold_);
        }
        for (auto& [tile, weight] : weights) weight *= total_ / sum;
        return weights;
    }

  private:
    struct Pick {
        double priority;
        TileIndex tile;
        double weight;

        auto operator<=>(const Pick&) const = default;
    };

    std::size_t size_;
    double total_ = 0;
    double threshold_ = 0;  ///< The highest priority that is not in the sample.
    std::priority_queue<Pick, std::vector<Pick>, std::greater<>> picks_;
};

}  // namespace tilewright::inspect
