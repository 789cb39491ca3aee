// Sorting integer keys with SIMD.
#pragma once

#include <cstdint>
#include <span>

namespace tilewright {

/// Ascending.
void sort_keys(std::span<std::uint64_t> keys);

}  // namespace tilewright
