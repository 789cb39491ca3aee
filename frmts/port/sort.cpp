#include "frmts/port/sort.h"

#include <hwy/contrib/sort/vqsort.h>

#include <algorithm>

namespace tilewright {

void sort_keys(std::span<std::uint64_t> keys) {
    if (keys.size() <= 16) {
        std::sort(keys.begin(), keys.end());
        return;
    }
    thread_local const hwy::Sorter sorter;
    sorter(keys.data(), keys.size(), hwy::SortAscending());
}

}  // namespace tilewright
