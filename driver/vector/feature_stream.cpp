#include "driver/vector/feature_stream.h"

namespace tilewright::driver {
namespace {

/// Stored bytes for one job. Features take about a hundred times as much, and should still be in
/// the processor's cache when they are handed out.
constexpr std::size_t job_bytes = 8192;

class FeatureMaker final : public FeatureSink {
  public:
    FeatureMaker(const Wanted& wanted, std::vector<OGRFeatureUniquePtr>& out)
        : wanted_(wanted), out_(out) {}

    void add(const TileFeature& from) override {
        OGRFeature& feature = *out_.emplace_back(new OGRFeature(wanted_.definition));
        feature.SetFID(from.fid);
        if (from.id) feature.SetFieldSameTypeUnsafe(id_field, static_cast<GIntBig>(*from.id));
        for (const FieldValue& value : from.values) set_field(feature, value);
        if (from.shape == nullptr) return;
        OGRGeometryUniquePtr geometry = from.frame.to_geometry(*from.shape, from.type, from.multi);
        geometry->assignSpatialReference(wanted_.crs);
        feature.SetGeometryDirectly(geometry.release());
    }
    std::size_t size() const override { return out_.size(); }
    void shrink_to(std::size_t size) override { out_.resize(size); }

  private:
    const Wanted& wanted_;
    std::vector<OGRFeatureUniquePtr>& out_;
};

}  // namespace

OGRFeatureUniquePtr FeatureStream::next() {
    while (!ready_.empty() || refill()) {
        Decoded& decoded = ready_.front();
        if (!decoded.faults.empty()) feed_.report(std::exchange(decoded.faults, {}));
        if (position_ < decoded.features.size()) return std::move(decoded.features[position_++]);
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
    OrderedJobs<Decoded> jobs(std::min(threads, jobs_in_batch_),
                              [&](Decoded decoded) { ready_.push_back(std::move(decoded)); });
    for (std::size_t job = 0, taken = 0;
         job < jobs_in_batch_ && (job < threads || taken < jobs_in_batch_ * bytes); ++job) {
        Bytes tiles = feed_.take(bytes);
        if (tiles.empty()) break;
        taken += tiles.size();
        jobs.submit([this, tiles = std::move(tiles)](std::size_t worker) {
            Decoded decoded;
            FeatureMaker maker(feed_.wanted(), decoded.features);
            decoded.faults = feed_.decode(worker, tiles, maker);
            return decoded;
        });
    }
    jobs.finish();
    return !ready_.empty();
}

}  // namespace tilewright::driver
