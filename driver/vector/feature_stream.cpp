#include "driver/vector/feature_stream.h"

#include "frmts/port/error.h"

namespace tilewright::driver {
namespace {

/// Stored bytes for one job. Its features should still be in the processor's cache when they are
/// handed out.
constexpr std::size_t job_bytes = 16384;

/// So few that malloc can give them the blocks of the last ones.
constexpr std::size_t features_made_at_once = 8;

}  // namespace

OGRFeatureUniquePtr FeatureStream::next() {
    while (made_.empty() && (!ready_.empty() || refill())) make_some();
    if (made_.empty()) {
        feed_.finish();
        return nullptr;
    }
    OGRFeatureUniquePtr feature = std::move(made_.front());
    made_.pop_front();
    return feature;
}

void FeatureStream::make_some() {
    Decoded& decoded = ready_.front();
    if (!decoded.faults.empty()) feed_.report(std::exchange(decoded.faults, {}));
    const QuietErrors quiet;
    while (position_ < decoded.features.size() && made_.size() < features_made_at_once) {
        made_.push_back(decoded.features.make(position_++));
    }
    if (position_ < decoded.features.size()) return;
    ready_.pop_front();
    position_ = 0;
}

bool FeatureStream::refill() {
    const std::size_t threads = feed_.threads();
    // The first batch is one tile, for the caller that wants only a look.
    const std::size_t bytes = jobs_in_batch_ == 0 ? 1 : job_bytes;
    jobs_in_batch_ = std::clamp<std::size_t>(2 * jobs_in_batch_, 1, 16 * threads);
    OrderedJobs<Decoded> jobs(std::min(threads, jobs_in_batch_),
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
