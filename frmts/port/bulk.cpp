#include "frmts/port/bulk.h"

#include <map>
#include <mutex>
#include <set>

#include "frmts/port/platform.h"

namespace tilewright::bulk {
namespace {

using Address = std::uintptr_t;

constexpr std::size_t page = platform::huge_page_size;
constexpr std::size_t alignment = 64;

/// What stays idle is at most this, and a quarter of what is in use.
constexpr std::size_t least_kept = 4 * page;

constexpr std::size_t rounded_up(std::size_t value, std::size_t step) {
    return (value + step - 1) / step * step;
}

/// Best fit, over a list of free extents in which neighbours are joined.
class Heap {
  public:
    /// It is never destroyed, since a static object may free a block as the process ends.
    static Heap& instance() {
        static auto* const heap = new Heap();
        return *heap;
    }

    Address allocate(std::size_t size) {
        const std::lock_guard lock(mutex_);
        if (by_size_.lower_bound({size, 0}) == by_size_.end()) grow(rounded_up(size, page));
        const auto [room, start] = *by_size_.lower_bound({size, 0});
        // Adding what is left can throw, so that comes first.
        if (room > size) insert(start + size, room - size);
        erase(start, room);
        return start;
    }

    void release(Address start, std::size_t size) {
        const std::lock_guard lock(mutex_);
        join(start, size);
        if (idle_ > least_kept + (held_ - idle_) / 4) shrink(least_kept / 2 + (held_ - idle_) / 8);
    }

    std::size_t held() {
        const std::lock_guard lock(mutex_);
        return held_;
    }

  private:
    void insert(Address start, std::size_t size) {
        by_start_.emplace(start, size);
        by_size_.emplace(size, start);
        idle_ += size;
    }

    void erase(Address start, std::size_t size) {
        by_start_.erase(start);
        by_size_.erase({size, start});
        idle_ -= size;
    }

    void join(Address start, std::size_t size) {
        if (const auto after = by_start_.find(start + size); after != by_start_.end()) {
            size += after->second;
            erase(after->first, after->second);
        }
        if (const auto next = by_start_.lower_bound(start); next != by_start_.begin()) {
            if (const auto [before, length] = *std::prev(next); before + length == start) {
                erase(before, length);
                start = before;
                size += length;
            }
        }
        insert(start, size);
    }

    void grow(std::size_t size) {
        void* pages = platform::map_huge_pages(size);
        if (pages == nullptr) throw std::bad_alloc();
        held_ += size;
        join(reinterpret_cast<Address>(pages), size);
    }

    /// Gives back whole pages, from the largest extents first.
    void shrink(std::size_t wanted) {
        std::vector<std::pair<std::size_t, Address>> large(by_size_.lower_bound({page, 0}),
                                                           by_size_.end());
        for (; !large.empty() && idle_ > wanted; large.pop_back()) {
            const auto [size, start] = large.back();
            const Address end = (start + size) / page * page;
            const std::size_t whole = end - std::min(end, rounded_up(start, page));
            const Address first = end - std::min(whole, rounded_up(idle_ - wanted, page));
            // NOLINTNEXTLINE(performance-no-int-to-ptr)
            if (first == end || !platform::unmap(reinterpret_cast<void*>(first), end - first)) {
                continue;
            }
            held_ -= end - first;
            erase(start, size);
            if (first > start) insert(start, first - start);
            if (start + size > end) insert(end, start + size - end);
        }
    }

    std::mutex mutex_;
    std::map<Address, std::size_t> by_start_;
    std::set<std::pair<std::size_t, Address>> by_size_;
    std::size_t held_ = 0;
    std::size_t idle_ = 0;
};

}  // namespace

void* allocate(std::size_t size) {
    if (!platform::has_huge_pages()) return ::operator new (size, std::align_val_t{alignment});
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    return reinterpret_cast<void*>(Heap::instance().allocate(rounded_up(size, alignment)));
}

void release(void* block, std::size_t size) noexcept {
    if (!platform::has_huge_pages()) return ::operator delete (block, std::align_val_t{alignment});
    try {
        Heap::instance().release(reinterpret_cast<Address>(block), rounded_up(size, alignment));
    } catch (const std::bad_alloc&) {
        // There is no memory even to note that the block is free, so it stays taken.
        return;
    }
}

std::size_t held_bytes() {
    return Heap::instance().held();
}

}  // namespace tilewright::bulk
