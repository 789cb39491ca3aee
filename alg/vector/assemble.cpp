#include "alg/vector/assemble.h"

#include "alg/common/thread_pool.h"
#include "alg/common/tile_batch.h"

namespace tilewright::vector {
namespace {

TileJob next_job(TileStream& tiles, Survey& survey) {
    TileJob job;
    while (!tiles.done() && !job.is_full()) {
        const TileIndex tile = tiles.upcoming();
        if (Block draft = survey.take_draft(tile)) {
            tiles.skip();
            job.add_tile({tile}, std::move(draft));
        } else {
            tiles.read();
            tiles.add_to(job);
        }
    }
    return job;
}

TileBatch encode(const TileJob& job, const Survey& survey, TileEncoder& encoder) {
    TileBatch batch;
    job.for_each([&](const TileJob::Tile& tile, std::span<const Group> groups) {
        const TileIndex first = tile.span.first;
        const ByteView data =
            tile.draft ? encoder.complete(first, *tile.draft, survey.surroundings_of(first))
                       : encoder.encode(tile.span, groups, survey.deepest_at(zoom_at(first)));
        if (!data.empty()) batch.write(tile.span, data);
    });
    return batch;
}

}  // namespace

Losses assemble_tiles(RunStore& store, Survey& survey, const Options& options,
                      std::span<const LayerKeys> layers, const Resources& resources, TileSink& sink,
                      const Progress& progress) {
    TileStream tiles(store.merge(), options, layers, resources);
    PerWorker<TileEncoder> encoders(resources.threads);
    OrderedJobs<TileBatch> jobs(
        resources.threads,
        [&](const TileBatch& batch) {
            batch.write_to(sink);
            progress(batch.progress);
        },
        resources.memory / 3);
    while (!tiles.done()) {
        TileJob job = next_job(tiles, survey);
        const std::size_t weight = job.weight();
        jobs.submit(
            [&, done = store.share_of(tiles.bytes_passed()),
             job = std::move(job)](std::size_t worker) {
                TileBatch batch = encode(job, survey, encoders.get(worker, options, layers));
                batch.progress = done;
                return batch;
            },
            weight);
    }
    jobs.finish();

    Losses losses = survey.losses();
    losses.add(tiles.losses());
    encoders.for_each([&](const TileEncoder& encoder) { losses.add(encoder.losses()); });
    return losses;
}

}  // namespace tilewright::vector
