// Union-find over the numbers from 0, with path halving.
#pragma once

#include <cstdint>
#include <numeric>

#include "frmts/port/bulk.h"

namespace tilewright {

class DisjointSets {
  public:
    explicit DisjointSets(std::size_t size = 0) : parents_(size) {
        std::iota(parents_.begin(), parents_.end(), 0);
    }

    std::uint32_t root_of(std::uint32_t item) {
        while (parents_[item] != item) item = parents_[item] = parents_[parents_[item]];
        return item;
    }

    /// The root of `into` becomes the root of both.
    void join(std::uint32_t item, std::uint32_t into) {
        const std::uint32_t root = root_of(into);
        parents_[root_of(item)] = root;
    }

  private:
    BulkVector<std::uint32_t> parents_;
};

}  // namespace tilewright
