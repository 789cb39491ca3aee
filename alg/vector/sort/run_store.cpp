#include "alg/vector/sort/run_store.h"

#include <hwy/cache_control.h>

#include <algorithm>

#include "alg/common/thread_pool.h"
#include "frmts/port/limits.h"
#include "frmts/port/platform.h"

namespace tilewright::vector {
namespace {

/// A merge holds one block of each run.
constexpr std::size_t disk_block_size = limits::mebibyte / 8;

/// Shorter runs on disk would be too many to merge in one pass.
constexpr std::size_t least_spilled = 32 * limits::mebibyte;

/// A source in no spatial order gives groups of a piece or two. Below this many bytes, going
/// through them costs more than copying them.
constexpr std::size_t small_group = 128;
constexpr std::size_t joined_run_size = 8 * limits::mebibyte;

bool is_earlier(const Run& a, const Run& b) {
    return a.order < b.order;
}

std::size_t count_groups(ByteView run) {
    std::size_t count = 0;
    Group group;
    for (RecordReader in(run); !in.done(); ++count) group.read(in);
    return count;
}

/// Visits the merged groups, with those of one span joined up to about a block's size.
template <class Visit>
void for_each_joined(RunMerger merger, const Visit& visit) {
    ByteBuffer records;
    while (!merger.done()) {
        Group joined{merger.group().span, 0, {}};
        for (records.clear(); !merger.done() && merger.group().span == joined.span &&
                              records.size() < disk_block_size;
             merger.advance()) {
            joined.count += merger.group().count;
            records.append(merger.group().records);
        }
        joined.records = records.view();
        visit(joined);
    }
}

/// Takes the first runs, of at least `bytes` if there are that many. Returns their bytes too.
std::pair<std::vector<Run>, std::size_t> take_first(std::vector<Run>& runs, std::size_t bytes) {
    std::size_t taken = 0;
    auto end = runs.begin();
    for (; end != runs.end() && taken < bytes; ++end) taken += end->in_memory->size();
    std::vector<Run> first(std::make_move_iterator(runs.begin()), std::make_move_iterator(end));
    runs.erase(runs.begin(), end);
    return {std::move(first), taken};
}

}  // namespace

RunMerger::RunMerger(std::vector<Run> runs, BlockFile& file) : file_(file) {
    std::ranges::stable_sort(runs, is_earlier);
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
    hwy::Prefetch(cursor.in.position());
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
    const std::size_t groups = count_groups(*block);
    std::unique_lock lock(mutex_);
    unjoined_groups_ += groups;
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
    const auto write_block = [&] {
        merged.on_disk.push_back(file_.write(block.view()));
        block.clear();
    };
    for_each_joined({std::move(runs), file_}, [&](const Group& group) {
        group.write(block);
        if (block.size() >= disk_block_size) write_block();
    });
    if (!block.empty()) write_block();
    return merged;
}

/// Merges the oldest runs, of at least `bytes` if there are that many, with the lock let go.
void RunStore::spill(std::unique_lock<std::mutex>& lock, std::size_t bytes) {
    auto [oldest, taken] = take_first(in_memory_, bytes);
    ++spilling_;
    const auto end_spilling = [&, freed = taken] {
        lock.lock();
        memory_bytes_ -= freed;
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

/// Has workers merge the runs in memory to fewer, so that less is left for the one thread that
/// merges them all.
void RunStore::join_in_memory() {
    std::vector<Run> runs = std::exchange(in_memory_, {});
    std::ranges::stable_sort(runs, is_earlier);
    OrderedJobs<Run> jobs(
        threads_, [&](Run run) { in_memory_.push_back(std::move(run)); }, budget_ / 4);
    while (!runs.empty()) {
        auto [some, bytes] = take_first(runs, joined_run_size);
        jobs.submit(
            [this, some = std::move(some), bytes = bytes](std::size_t /*worker*/) mutable {
                const std::uint64_t order = some.front().order;
                ByteBuffer block;
                block.room_for(bytes + Group::longest_head);
                for_each_joined({std::move(some), file_},
                                [&](const Group& group) { group.write(block); });
                return Run{order, share(std::move(block)), {}};
            },
            bytes);
    }
    jobs.finish();
}

/// Returns the runs, either all in memory or all on disk, and few enough to merge in one pass.
std::vector<Run>& RunStore::settle() {
    if (on_disk_.empty()) {
        const bool has_small_groups =
            std::exchange(unjoined_groups_, 0) * small_group > total_bytes_;
        if (has_small_groups && total_bytes_ > joined_run_size) join_in_memory();
        return in_memory_;
    }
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
