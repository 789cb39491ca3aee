#include "alg/vector/encode/assemble.h"

#include "alg/common/tile_batch.h"
#include "alg/vector/encode/encoder_pool.h"

namespace tilewright::vector {
namespace {

TileJob next_job(TileStream& tiles, PlanningPass& planning, const ShardRange& range) {
    TileJob job;
    while (!tiles.done() && !job.is_full()) {
        const TileIndex first = tiles.upcoming();
        const bool is_own = range.is_whole() || range.part_of(zoom_at(first), {first}).count > 0;
        Block finished = is_own ? planning.take_finished(first) : nullptr;
        TileSpan span = finished ? tiles.skip() : tiles.read();
        if (!range.is_whole()) span = range.part_of(zoom_at(span.first), span);
        if (span.count == 0) continue;
        if (finished) {
            job.add_finished(span, std::move(finished));
        } else {
            tiles.add_to(job, span);
        }
    }
    return job;
}

TileBatch encode(const TileJob& job, EncoderPool& encoders, std::size_t worker) {
    TileBatch batch;
    encoders.run(worker, job,
                 [&](TileEncoder& encoder, const TileInput& input, const Block& finished) {
                     const ByteView data = finished ? finished->view() : encoder.encode(input);
                     if (!data.empty()) batch.write(input.span, data);
                 });
    return batch;
}

}  // namespace

Losses assemble_tiles(RunStore& store, PlanningPass& planning, const Tiling& tiling,
                      const ShardRange& range, const Resources& resources, TileSink& sink,
                      const Progress& progress) {
    TileStream tiles(store.merge(), tiling.options, resources);
    EncoderPool encoders(tiling, resources);
    OrderedJobs<TileBatch> jobs(
        resources.threads,
        [&](const TileBatch& batch) {
            batch.write_to(sink);
            progress(batch.progress);
        },
        store.memory_for_jobs(resources.memory));
    while (!tiles.done()) {
        TileJob job = next_job(tiles, planning, range);
        const std::size_t weight = job.weight();
        jobs.submit(
            [&, done = store.share_of(tiles.bytes_passed()),
             job = std::move(job)](std::size_t worker) {
                TileBatch batch = encode(job, encoders, worker);
                batch.progress = done;
                return batch;
            },
            weight);
    }
    jobs.finish();
    Losses losses = planning.losses();
    losses.add(encoders.losses());
    return losses;
}

}  // namespace tilewright::vector
