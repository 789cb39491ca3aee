// Running a job on each distinct tile of a scan, in parallel.
#pragma once

#include "alg/common/thread_pool.h"
#include "frmts/port/limits.h"
#include "frmts/tileset/digest_table.h"
#include "frmts/tileset/tile_reader.h"

namespace tilewright {

/// Calls `work(worker, tile, bytes)` once for each distinct content, and then `consume(result,
/// count)` on this thread with how many tiles had it. After a million contents it forgets those it
/// has seen, to bound its memory. The scan ends early after `most_bytes`.
template <class Work, class Consume>
void for_each_distinct_tile(TileCursor& cursor, std::size_t threads, const Work& work,
                            const Consume& consume, std::uint64_t most_bytes = UINT64_MAX) {
    using Result = decltype(work(std::size_t{}, TileId{}, ByteView{}));
    constexpr std::size_t most_remembered = std::size_t{1} << 20;
    constexpr std::size_t job_bytes = limits::mebibyte / 8;

    DigestTable positions;
    std::vector<std::uint64_t> counts;
    std::vector<Result> results;
    OrderedJobs<std::vector<Result>> jobs(
        threads, ThreadPool::Caller::Helps, [&](std::vector<Result> more) {
            results.insert(results.end(), std::make_move_iterator(more.begin()),
                           std::make_move_iterator(more.end()));
        });
    Bytes batch;
    const auto submit = [&] {
        if (batch.empty()) return;
        jobs.submit([&work, tiles = std::exchange(batch, {})](std::size_t worker) {
            std::vector<Result> made;
            for (RecordReader in(tiles); !in.done();) {
                const TileId tile = tile_at(in.varint());
                made.push_back(work(worker, tile, in.sized()));
            }
            return made;
        });
    };
    const auto drain = [&] {
        submit();
        jobs.finish();
        for (std::size_t i = 0; i < results.size(); ++i) consume(results[i], counts[i]);
        positions = {};
        counts.clear();
        results.clear();
    };

    for (std::uint64_t bytes = 0; bytes < most_bytes;) {
        const auto run = cursor.next();
        if (!run) break;
        bytes += run->data.size();
        const auto [position, is_new] = positions.try_add(digest(run->data), counts.size());
        if (is_new) {
            counts.push_back(0);
            append_varint(batch, run->span.first);
            append_sized(batch, run->data);
        }
        counts[position] += run->span.count;
        if (batch.size() >= job_bytes) submit();
        if (counts.size() == most_remembered) drain();
    }
    drain();
}

}  // namespace tilewright
