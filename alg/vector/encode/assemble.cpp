#include "alg/vector/encode/assemble.h"

#include "alg/common/thread_pool.h"
#include "alg/common/tile_batch.h"
#include "alg/vector/encode/encoder_pool.h"

namespace tilewright::vector {
namespace {

TileJob next_job(TileStream& tiles, Survey& survey) {
    TileJob job;
    while (!tiles.done() && !job.is_full()) {
        const TileIndex tile = tiles.upcoming();
        if (Block draft = survey.take_draft(tile)) {
            tiles.skip();
            job.add_draft(tile, std::move(draft));
        } else {
            tiles.read();
            tiles.add_to(job);
        }
    }
    return job;
}

TileBatch encode(const TileJob& job, const Survey& survey, EncoderPool& encoders,
                 std::size_t worker) {
    TileBatch batch;
    encoders.run(worker, job,
                 [&](TileEncoder& encoder, const TileInput& input, const Block& draft) {
                     const TileIndex first = input.span.first;
                     const ByteView data =
                         draft ? encoder.complete(first, *draft, survey.surroundings_of(first))
                               : encoder.encode(input, survey.deepest_at(zoom_at(first)));
                     if (!data.empty()) batch.write(input.span, data);
                 });
    return batch;
}

}  // namespace

Losses assemble_tiles(RunStore& store, Survey& survey, const Options& options,
                      std::span<const LayerKeys> layers, const Resources& resources, TileSink& sink,
                      const Progress& progress) {
    TileStream tiles(store.merge(), options, resources);
    EncoderPool encoders(options, layers, resources);
    OrderedJobs<TileBatch> jobs(
        resources.threads,
        [&](const TileBatch& batch) {
            batch.write_to(sink);
            progress(batch.progress);
        },
        store.memory_for_jobs(resources.memory));
    while (!tiles.done()) {
        TileJob job = next_job(tiles, survey);
        const std::size_t weight = job.weight();
        jobs.submit(
            [&, done = store.share_of(tiles.bytes_passed()),
             job = std::move(job)](std::size_t worker) {
                TileBatch batch = encode(job, survey, encoders, worker);
                batch.progress = done;
                return batch;
            },
            weight);
    }
    jobs.finish();

    Losses losses = survey.losses();
    losses.add(encoders.losses());
    return losses;
}

}  // namespace tilewright::vector
