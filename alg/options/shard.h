// One part of a job that is split over several runs.
#pragma once

#include <cstdint>
#include <span>
#include <utility>

namespace tilewright {

struct Shard {
    std::uint32_t index = 0;
    std::uint32_t count = 1;

    /// Splits a list of items into `count` consecutive ranges of about equal weight, and returns
    /// this shard's range as [first, second).
    std::pair<std::size_t, std::size_t> share_of(std::span<const std::uint64_t> weights) const {
        double total = 0;
        for (const std::uint64_t weight : weights) total += static_cast<double>(weight);
        std::pair<std::size_t, std::size_t> share{0, 0};
        // An item goes to the shard in whose share of the total its midpoint falls.
        for (double before = 0; const std::uint64_t weight : weights) {
            const auto owner = static_cast<std::uint32_t>(
                (before + static_cast<double>(weight) / 2) / (total + 1) * count);
            share.first += owner < index ? 1 : 0;
            share.second += owner <= index ? 1 : 0;
            before += static_cast<double>(weight);
        }
        return share;
    }
};

}  // namespace tilewright
