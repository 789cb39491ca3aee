#include "alg/vector/sort/run_store.h"

#include <algorithm>

#include "frmts/port/limits.h"
#include "frmts/port/platform.h"

namespace tilewright::vector {
namespace {

/// A merge holds one block of each run.
constexpr std::size_t disk_block_size = limits::mebibyte / 8;

/// Shorter runs on disk would be too many to merge in one pass.
constexpr std::size_t least_spilled = 32 * limits::mebibyte;

}  // namespace

RunMerger::RunMerger(std::vector<Run> runs, BlockFile& file) : file_(file) {
    std::stable_sort(runs.begin(), runs.end(),
                     [](const Run& a, const Run& b) { return a.order < b.order; });
    for (Run& run : runs) {
        const RecordReader in(run.in_memory ? ByteView(*run.in_memory) : ByteView());
        Cursor& cursor = cursors_.emplace_back(Cursor{std::move(run), in, {}});
        if (step(cursor)) heap_.emplace_back(cursor.group.span.first, cursors_.size() - 1);
    }
    std::make_heap(heap_.begin(), heap_.end(), std::greater());
}

bool RunMerger::step(Cursor& cursor) {
    if (cursor.in.done()) {
        Run& run = cursor.run;
        run.in_memory.reset();
        if (run.on_disk.empty()) return false;
        run.in_memory = file_.read(run.on_disk.front());
        run.on_disk.pop_front();
        cursor.in = RecordReader(*run.in_memory);
    }
    cursor.group.read(cursor.in);
    return true;
}

void RunMerger::advance() {
    Cursor& cursor = cursors_[heap_.front().second];
    if (!step(cursor)) {
        std::pop_heap(heap_.begin(), heap_.end(), std::greater());
        heap_.pop_back();
        return;
    }
    // Sift the root down. The same run is often next again, and then this stops at once.
    const std::pair moved(cursor.group.span.first, heap_.front().second);
    std::size_t at = 0;
    for (std::size_t child = 1; child < heap_.size(); at = child, child = 2 * at + 1) {
        if (child + 1 < heap_.size() && heap_[child + 1] < heap_[child]) ++child;
        if (moved < heap_[child]) break;
        heap_[at] = heap_[child];
    }
    heap_[at] = moved;
}

void RunStore::add(std::uint64_t order, Block block) {
    std::unique_lock lock(mutex_);
    memory_bytes_ += block->size();
    total_bytes_ += block->size();
    in_memory_.push_back({order, std::move(block), {}});
    if (memory_bytes_ <= budget_) return;
    spill(lock, std::max(budget_ / 8, std::min(budget_, least_spilled)));
    spilled_.wait(lock, [&] { return memory_bytes_ <= budget_ || spilling_ == 0; });
}

Run RunStore::merge_to_disk(std::vector<Run> runs) {
    Run merged{runs.front().order, nullptr, {}};
    ByteBuffer block;
    for (RunMerger merger(std::move(runs), file_); !merger.done();) {
        merger.group().write(block);
        merger.advance();
        if (block.size() < disk_block_size && !merger.done()) continue;
        merged.on_disk.push_back(file_.write(block.view()));
        block.clear();
    }
    return merged;
}

/// Merges the oldest runs, of at least `bytes` if there are that many, with the lock let go.
void RunStore::spill(std::unique_lock<std::mutex>& lock, std::size_t bytes) {
    std::size_t taken = 0;
    auto end = in_memory_.begin();
    for (; end != in_memory_.end() && taken < bytes; ++end) taken += end->in_memory->size();
    std::vector<Run> oldest(std::make_move_iterator(in_memory_.begin()),
                            std::make_move_iterator(end));
    in_memory_.erase(in_memory_.begin(), end);
    ++spilling_;
    const auto end_spilling = [&] {
        lock.lock();
        memory_bytes_ -= taken;
        --spilling_;
        spilled_.notify_all();
    };
    lock.unlock();
    Run merged;
    try {
        merged = merge_to_disk(std::move(oldest));
    } catch (...) {
        end_spilling();
        throw;
    }
    end_spilling();
    on_disk_.push_back(std::move(merged));
}

/// Returns the runs, either all in memory or all on disk, and few enough to merge in one pass.
std::vector<Run>& RunStore::settle() {
    if (on_disk_.empty()) return in_memory_;
    if (std::unique_lock lock(mutex_); !in_memory_.empty()) spill(lock, memory_bytes_);
    platform::release_free_memory();
    // With more runs than the budget has blocks for, the oldest are merged first.
    const auto most_runs =
        static_cast<std::ptrdiff_t>(std::max<std::size_t>(16, budget_ / disk_block_size / 4));
    while (std::ssize(on_disk_) > most_runs) {
        std::vector<Run> oldest(std::make_move_iterator(on_disk_.begin()),
                                std::make_move_iterator(on_disk_.begin() + most_runs));
        on_disk_.erase(on_disk_.begin(), on_disk_.begin() + most_runs);
        on_disk_.push_back(merge_to_disk(std::move(oldest)));
    }
    return on_disk_;
}

RunMerger RunStore::preview() {
    return {settle(), file_};
}

RunMerger RunStore::merge() {
    return {std::move(settle()), file_};
}

}  // namespace tilewright::vector
