// Memory for arrays that grow with the data. A job fills and frees hundreds of megabytes of them,
// and with malloc a fifth of its time goes on page faults, more with each thread. So large arrays
// come from one heap that all threads share, and that is made of huge pages.
#pragma once

#include <cstddef>
#include <memory>
#include <vector>

namespace tilewright {
namespace bulk {

/// Smaller blocks are left to malloc, which needs no lock for them.
inline constexpr std::size_t smallest_block = 32768;

/// Any thread may call these. A block is aligned to 64 bytes, and is released with its size.
void* allocate(std::size_t size);
void release(void* block, std::size_t size) noexcept;

/// How many bytes the heap has from the system, in use or not.
std::size_t held_bytes();

}  // namespace bulk

template <class T>
struct BulkAllocator {
    using value_type = T;  // NOLINT(readability-identifier-naming)

    BulkAllocator() = default;
    template <class U>  // NOLINTNEXTLINE(google-explicit-constructor)
    explicit(false) BulkAllocator(const BulkAllocator<U>& /*other*/) {}

    T* allocate(std::size_t count) {
        return is_bulk(count) ? static_cast<T*>(bulk::allocate(count * sizeof(T)))
                              : std::allocator<T>().allocate(count);
    }

    void deallocate(T* block, std::size_t count) noexcept {
        is_bulk(count) ? bulk::release(block, count * sizeof(T))
                       : std::allocator<T>().deallocate(block, count);
    }

    bool operator==(const BulkAllocator&) const = default;

  private:
    static bool is_bulk(std::size_t count) { return count * sizeof(T) >= bulk::smallest_block; }
};

// A sanitizer knows the bounds and the lifetime only of what comes from malloc.
#ifdef TILEWRIGHT_SANITIZED
template <class T>
using BulkVector = std::vector<T>;
#else
template <class T>
using BulkVector = std::vector<T, BulkAllocator<T> >;
#endif

}  // namespace tilewright
