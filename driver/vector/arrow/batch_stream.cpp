#include "driver/vector/arrow/batch_stream.h"

namespace tilewright::driver {
namespace {

/// Stored bytes for one job. Its rows should still be in the processor's cache when they are copied
/// into the batch.
constexpr std::size_t batch_job_bytes = 32768;

}  // namespace

BatchStream::BatchStream(TileReader& reader, const TileRange& range, Wanted wanted,
                         std::size_t threads, BatchLayout layout, SpatialFilter filter)
    : feed_(reader, range, std::move(wanted), threads),
      layout_(std::move(layout)),
      filter_(std::move(filter)),
      batch_(layout_) {}

bool BatchStream::next(ArrowArray& out) {
    fill_batch();
    while (!is_full_ && !feed_.at_end()) decode_more();
    feed_.report(std::exchange(faults_, {}));
    if (batch_.empty()) {
        feed_.finish();
        return false;
    }
    out = batch_.take();
    is_full_ = false;
    return true;
}

/// Rounds grow from one tile, for the caller that wants only a look. A round goes on a little after
/// the batch is full, so that small batches do not each start threads.
void BatchStream::decode_more() {
    const std::size_t threads = feed_.threads();
    const std::size_t bytes = jobs_in_round_ == 0 ? 1 : batch_job_bytes;
    jobs_in_round_ = std::clamp<std::size_t>(4 * jobs_in_round_, 1, 1 << 20);
    // Reading the tiles keeps this thread busy, so the workers also fill the batch. They cannot if
    // there is a spatial filter to ask.
    const bool workers_fill = !filter_.passes;
    OrderedJobs<std::monostate> workers(std::min(threads, jobs_in_round_),
                                        ThreadPool::Caller::Helps, [&](std::monostate) {
                                            if (!workers_fill) fill_batch();
                                        });
    for (std::size_t i = 0; i < jobs_in_round_ && (i < 4 * threads || !is_full_); ++i) {
        Bytes tiles = feed_.take(bytes);
        if (tiles.empty()) break;
        workers.submit([&, job = &add_job(), tiles = std::move(tiles)](std::size_t worker) {
            job->rows->shrink_to(0);
            job->faults = feed_.decode(worker, tiles, *job->rows);
            {
                const std::lock_guard lock(mutex_);
                job->is_decoded = true;
            }
            if (workers_fill) fill_batch();
            return std::monostate();
        });
    }
    workers.finish();
}

BatchStream::Job& BatchStream::add_job() {
    const std::lock_guard lock(mutex_);
    if (spare_.empty()) spare_.push_back(std::make_unique<Rows>(layout_, feed_.wanted(), filter_));
    jobs_.push_back({std::move(spare_.back())});
    spare_.pop_back();
    return jobs_.back();
}

/// Takes the decoded jobs in order. If another thread is already doing so, it will take these too.
void BatchStream::fill_batch() {
    std::unique_lock lock(mutex_);
    if (std::exchange(is_filling_, true)) return;
    while (!is_full_ && !jobs_.empty() && jobs_.front().is_decoded) {
        Job& job = jobs_.front();
        lock.unlock();
        const bool is_used_up = copy_rows(job);
        is_full_ = batch_.is_full();
        lock.lock();
        if (!is_used_up) continue;
        spare_.push_back(std::move(job.rows));
        jobs_.pop_front();
    }
    is_filling_ = false;
}

/// Returns false if the batch became full first.
bool BatchStream::copy_rows(Job& job) {
    if (!job.filtered_out) {
        std::ranges::move(job.faults, std::back_inserter(faults_));
        job.filtered_out = job.rows->filtered_out();
    }
    const std::size_t size = job.rows->size();
    while (job.position < size && !batch_.is_full()) {
        const auto gap = std::ranges::lower_bound(*job.filtered_out, job.position);
        const std::size_t end = gap == job.filtered_out->end() ? size : *gap;
        job.position = batch_.add(*job.rows, job.position, end);
        if (job.position == end) ++job.position;
    }
    return job.position >= size;
}

}  // namespace tilewright::driver
