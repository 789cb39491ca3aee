// One part of a job that is split over several runs.
#pragma once

#include <cstdint>
#include <span>
#include <utility>

namespace tilewright {

struct Shard {
    std::uint32_t index = 0;
    std::uint32_t count = 1;

    /// This shard's share of some consecutive items, such that all shares weigh about the same. The
    /// result runs from the first position up to, but not including, the second.
    std::pair<std::size_t, std::size_t> share_of(std::span<const std::uint64_t> weights) const {
        double total = 0;
        for (const std::uint64_t weight : weights) total += static_cast<double>(weight);
        std::pair<std::size_t, std::size_t> share{0, 0};
        // An item belongs to the shard that has its middle.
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
