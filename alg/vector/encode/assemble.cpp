#include "alg/vector/encode/assemble.h"

#include "alg/common/thread_pool.h"
#include "alg/common/tile_batch.h"
#include "alg/vector/encode/encoder_pool.h"

namespace tilewright::vector {
namespace {

TileJob next_job(TileStream& tiles, DensityPass& densities) {
    TileJob job;
    while (!tiles.done() && !job.is_full()) {
        const TileIndex tile = tiles.upcoming();
        if (std::optional<PreparedTile> prepared = densities.take_prepared(tile)) {
            tiles.skip();
            job.add_prepared(tile, std::move(*prepared));
        } else {
            tiles.read();
            tiles.add_to(job);
        }
    }
    return job;
}

ByteView encode_tile(TileEncoder& encoder, const TileInput& input,
                     const std::optional<PreparedTile>& prepared, const DensityPass& densities) {
    const TileIndex tile = input.span.first;
    if (!prepared) return encoder.encode(input, densities.densest_at(zoom_at(tile)));
    if (const auto* finished = std::get_if<FinishedTile>(&*prepared)) return *finished->bytes;
    return encoder.complete(tile, std::get<RankedTile>(*prepared), densities.cuts_around(tile));
}

TileBatch encode(const TileJob& job, const DensityPass& densities, EncoderPool& encoders,
                 std::size_t worker) {
    TileBatch batch;
    encoders.run(worker, job,
                 [&](TileEncoder& encoder, const TileInput& input, const auto& prepared) {
                     const ByteView data = encode_tile(encoder, input, prepared, densities);
                     if (!data.empty()) batch.write(input.span, data);
                 });
    return batch;
}

}  // namespace

Losses assemble_tiles(RunStore& store, DensityPass& densities, const Options& options,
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
        TileJob job = next_job(tiles, densities);
        const std::size_t weight = job.weight();
        jobs.submit(
            [&, done = store.share_of(tiles.bytes_passed()),
             job = std::move(job)](std::size_t worker) {
                TileBatch batch = encode(job, densities, encoders, worker);
                batch.progress = done;
                return batch;
            },
            weight);
    }
    jobs.finish();

    Losses losses = densities.losses();
    losses.add(encoders.losses());
    return losses;
}

}  // namespace tilewright::vector
