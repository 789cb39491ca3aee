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
    while (!batch_.is_full() && !feed_.at_end()) decode_more();
    if (batch_.empty()) {
        feed_.finish();
        return false;
    }
    out = batch_.take();
    return true;
}

/// Rounds grow from one tile, for the caller that wants only a look. A round goes on a little after
/// the batch is full, so that small batches do not each start threads.
void BatchStream::decode_more() {
    const std::size_t threads = feed_.threads();
    const std::size_t bytes = jobs_in_round_ == 0 ? 1 : batch_job_bytes;
    jobs_in_round_ = std::clamp<std::size_t>(4 * jobs_in_round_, 1, 1 << 20);
    OrderedJobs<Decoded> jobs(std::min(threads, jobs_in_round_), [&](Decoded decoded) {
        ready_.push_back(std::move(decoded));
        fill_batch();
    });
    for (std::size_t job = 0; job < jobs_in_round_ && (job < 4 * threads || !batch_.is_full());
         ++job) {
        Bytes tiles = feed_.take(bytes);
        if (tiles.empty()) break;
        if (spare_.empty())
            spare_.push_back(std::make_unique<Rows>(layout_, feed_.wanted(), filter_));
        std::unique_ptr<Rows> rows = std::move(spare_.back());
        spare_.pop_back();
        jobs.submit(
            [this, tiles = std::move(tiles), rows = std::move(rows)](std::size_t worker) mutable {
                rows->shrink_to(0);
                TileFeed::Faults faults = feed_.decode(worker, tiles, *rows);
                return Decoded{std::move(rows), std::move(faults)};
            });
    }
    jobs.finish();
}

void BatchStream::fill_batch() {
    while (!ready_.empty() && !batch_.is_full()) {
        Decoded& decoded = ready_.front();
        if (!filtered_out_) {
            feed_.report(decoded.faults);
            filtered_out_ = decoded.rows->filtered_out();
        }
        const auto gap = std::ranges::lower_bound(*filtered_out_, position_);
        const std::size_t end = gap == filtered_out_->end() ? decoded.rows->size() : *gap;
        position_ = batch_.add(*decoded.rows, position_, end);
        if (position_ == end) ++position_;
        if (position_ < decoded.rows->size()) continue;
        spare_.push_back(std::move(decoded.rows));
        ready_.pop_front();
        position_ = 0;
        filtered_out_.reset();
    }
}

}  // namespace tilewright::driver
