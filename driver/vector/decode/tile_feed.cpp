#include "driver/vector/decode/tile_feed.h"

#include "frmts/port/error.h"
#include "frmts/port/text.h"

namespace tilewright::driver {
namespace {

/// A job is a list of tile indexes, each followed by the tile's bytes with their length. After this
/// index comes the message for tiles that could not be read, so that faults keep their order.
constexpr std::uint64_t unreadable = UINT64_MAX;

}  // namespace

TileFeed::TileFeed(TileReader& reader, const TileRange& range, Wanted wanted, std::size_t threads)
    : reader_(reader),
      cursor_(std::make_unique<ForgivingCursor>(reader.scan(range))),
      wanted_(std::move(wanted)),
      threads_(threads),
      decoders_(threads) {}

Bytes TileFeed::take(std::size_t bytes) {
    Bytes job;
    job.reserve(bytes + bytes / 4);
    while (cursor_ && job.size() < bytes) {
        if (!run_ || run_->span.count == 0) {
            // If this throws, the feed is at its end.
            std::unique_ptr<ForgivingCursor> cursor = std::move(cursor_);
            run_ = cursor->next();
            if (const std::string fault = cursor->take_fault(); !fault.empty()) {
                append_varint(job, unreadable);
                append_sized(job, as_bytes(fault));
            }
            if (!run_) break;
            cursor_ = std::move(cursor);
        }
        append_varint(job, run_->span.first++);
        --run_->span.count;
        append_sized(job, run_->data);
    }
    return job;
}

TileFeed::Faults TileFeed::decode(std::size_t worker, ByteView job, FeatureSink& out) {
    // OGR warns of each value that does not fit its field, which is no use from a worker.
    const QuietErrors quiet;
    Faults faults;
    for (RecordReader in(job); !in.done();) {
        const std::uint64_t index = in.varint();
        const ByteView bytes = in.sized();
        if (index == unreadable) {
            faults.emplace_back(as_text(bytes));
            continue;
        }
        const TileId tile = tile_at(index);
        const std::size_t before = out.size();
        try {
            decoders_.get(worker).decode(wanted_, tile, bytes, out);
        } catch (const FormatError& error) {
            out.shrink_to(before);
            faults.push_back(fmt::format("{}: {}", reader_.name_of(tile), error.what()));
        }
    }
    return faults;
}

void TileFeed::report(const Faults& faults) {
    for (const std::string& fault : faults) {
        if (faults_++ == 0) first_fault_ = fault;
        CPLError(CE_Failure, CPLE_AppDefined, "%s", printable(fault).c_str());
    }
}

void TileFeed::finish() {
    if (const std::size_t faults = std::exchange(faults_, 0); faults > 0) {
        throw FormatError("{} (damaged tiles in this layer: {})", first_fault_, faults);
    }
}

}  // namespace tilewright::driver
