#include "driver/vector/feature_stream.h"

namespace tilewright::driver {
namespace {

/// Stored bytes for one job. Its features should still be in the processor's cache when they are
/// handed out.
constexpr std::size_t job_bytes = 16384;

}  // namespace

/// A feature is made only when it is asked for, as the layer may gain a field at any time.
OGRFeatureUniquePtr FeatureStream::next() {
    while (!ready_.empty() || refill()) {
        Decoded& decoded = ready_.front();
        if (!decoded.faults.empty()) feed_.report(std::exchange(decoded.faults, {}));
        if (position_ < decoded.features.size()) return decoded.features.make(position_++);
        ready_.pop_front();
        position_ = 0;
    }
    feed_.finish();
    return nullptr;
}

bool FeatureStream::refill() {
    const std::size_t threads = feed_.threads();
    // The first batch is one tile, for the caller that wants only a look.
    const std::size_t bytes = jobs_in_batch_ == 0 ? 1 : job_bytes;
    jobs_in_batch_ = std::clamp<std::size_t>(2 * jobs_in_batch_, 1, 16 * threads);
    OrderedJobs<Decoded> jobs(std::min(threads, jobs_in_batch_), ThreadPool::Caller::Helps,
                              [&](Decoded decoded) { ready_.push_back(std::move(decoded)); });
    for (std::size_t job = 0, taken = 0;
         job < jobs_in_batch_ && (job < threads || taken < jobs_in_batch_ * bytes); ++job) {
        Bytes tiles = feed_.take(bytes);
        if (tiles.empty()) break;
        taken += tiles.size();
        jobs.submit([this, tiles = std::move(tiles)](std::size_t worker) {
            Decoded decoded{FlatFeatures(feed_.wanted()), {}};
            decoded.faults = feed_.decode(worker, tiles, decoded.features);
            return decoded;
        });
    }
    jobs.finish();
    return !ready_.empty();
}

}  // namespace tilewright::driver
