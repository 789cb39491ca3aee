#include "driver/vector/feature_stream.h"

#include "frmts/port/error.h"
#include "frmts/port/text.h"

namespace tilewright::driver {
namespace {

/// Stored bytes for one job. Features take about a hundred times as much, and should still be in
/// the processor's cache when they are handed out.
constexpr std::size_t job_bytes = 8192;

}  // namespace

FeatureStream::FeatureStream(TileReader& reader, const TileRange& range, Wanted wanted,
                             std::size_t threads)
    : reader_(reader),
      cursor_(std::make_unique<ForgivingCursor>(reader.scan(range))),
      wanted_(std::move(wanted)),
      threads_(threads),
      decoders_(threads) {}

OGRFeatureUniquePtr FeatureStream::next() {
    while (!ready_.empty() || refill()) {
        Decoded& decoded = ready_.front();
        for (const std::string& fault : std::exchange(decoded.faults, {})) {
            if (faults_++ == 0) first_fault_ = fault;
            CPLError(CE_Failure, CPLE_AppDefined, "%s", printable(fault).c_str());
        }
        if (position_ < decoded.features.size()) return std::move(decoded.features[position_++]);
        ready_.pop_front();
        position_ = 0;
    }
    if (const std::size_t faults = std::exchange(faults_, 0); faults > 0) {
        throw FormatError("{} (damaged tiles in this layer: {})", first_fault_, faults);
    }
    return nullptr;
}

/// Each as its index, then its bytes with their length.
Bytes FeatureStream::take_tiles(std::size_t most_bytes) {
    Bytes tiles;
    while (cursor_ && tiles.size() < most_bytes) {
        if (!run_ || run_->span.count == 0) {
            // If this throws, the stream is at its end.
            std::unique_ptr<ForgivingCursor> cursor = std::move(cursor_);
            run_ = cursor->next();
            if (std::string fault = cursor->take_fault(); !fault.empty()) {
                ready_.emplace_back().faults.push_back(std::move(fault));
            }
            if (!run_) break;
            cursor_ = std::move(cursor);
        }
        append_varint(tiles, run_->span.first++);
        --run_->span.count;
        append_sized(tiles, run_->data);
    }
    return tiles;
}

FeatureStream::Decoded FeatureStream::decode(std::size_t worker, ByteView tiles) {
    // OGR warns of each value that does not fit its field, which is no use from a worker.
    const QuietErrors quiet;
    Decoded decoded;
    for (RecordReader in(tiles); !in.done();) {
        const TileId tile = tile_at(in.varint());
        const std::size_t before = decoded.features.size();
        try {
            decoders_.get(worker).decode(wanted_, tile, in.sized(), decoded.features);
        } catch (const FormatError& error) {
            decoded.features.resize(before);
            decoded.faults.push_back(fmt::format("{}: {}", reader_.name_of(tile), error.what()));
        }
    }
    return decoded;
}

bool FeatureStream::refill() {
    // The first batch is one tile, for the caller that wants only a look.
    const std::size_t bytes = jobs_in_batch_ == 0 ? 1 : job_bytes;
    jobs_in_batch_ = std::clamp<std::size_t>(2 * jobs_in_batch_, 1, 16 * threads_);
    OrderedJobs<Decoded> jobs(std::min(threads_, jobs_in_batch_),
                              [&](Decoded decoded) { ready_.push_back(std::move(decoded)); });
    for (std::size_t job = 0, taken = 0;
         job < jobs_in_batch_ && (job < threads_ || taken < jobs_in_batch_ * bytes); ++job) {
        Bytes tiles = take_tiles(bytes);
        if (tiles.empty()) break;
        taken += tiles.size();
        jobs.submit(
            [this, tiles = std::move(tiles)](std::size_t worker) { return decode(worker, tiles); });
    }
    jobs.finish();
    return !ready_.empty();
}

}  // namespace tilewright::driver
