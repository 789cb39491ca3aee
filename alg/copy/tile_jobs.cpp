#include "alg/copy/tile_jobs.h"

#include "frmts/port/limits.h"

namespace tilewright::copy {
namespace {

constexpr std::size_t job_bytes = limits::mebibyte / 4;

}  // namespace

TileJobs::TileJobs(std::size_t threads, Work work, TileSink& sink)
    : work_(std::move(work)),
      sink_(sink),
      jobs_(threads, [&sink](const TileBatch& batch) { batch.write_to(sink); }) {}

void TileJobs::pass(TileSpan span, ByteView data) {
    // Until some tile needs work, there is nothing to stay in order with.
    if (has_worked_) {
        add(span, std::array{Version{0, data}}, false);
    } else {
        sink_.write(span, data);
    }
}

void TileJobs::process(TileSpan span, std::span<const Version> versions) {
    has_worked_ = true;
    add(span, versions, true);
}

void TileJobs::add(TileSpan span, std::span<const Version> versions, bool needs_work) {
    if (records_.empty()) records_.room_for(2 * job_bytes);
    for (const std::uint64_t number :
         {span.first, span.count, std::uint64_t{needs_work}, std::uint64_t{versions.size()}}) {
        records_.append_varint(number);
    }
    for (const Version& version : versions) {
        records_.append_varint(version.source);
        records_.append_sized(version.data);
    }
    if (records_.size() >= job_bytes) submit();
}

void TileJobs::submit() {
    if (records_.empty()) return;
    jobs_.submit([this, records = std::exchange(records_, {})](std::size_t worker) {
        return run(worker, records);
    });
}

TileBatch TileJobs::run(std::size_t worker, ByteView records) const {
    TileBatch batch;
    std::vector<Version> versions;
    for (RecordReader in(records); !in.done();) {
        const TileSpan span{in.varint(), in.varint()};
        const bool needs_work = in.varint() != 0;
        versions.resize(in.varint());
        for (Version& version : versions) version = {in.varint(), in.sized()};
        if (const auto data =
                needs_work ? work_(worker, tile_at(span.first), versions) : versions[0].data) {
            batch.write(span, *data);
        }
    }
    return batch;
}

void TileJobs::finish() {
    submit();
    jobs_.finish();
}

}  // namespace tilewright::copy
