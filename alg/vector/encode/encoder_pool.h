// A tile encoder for each worker.
#pragma once

#include "alg/common/thread_pool.h"
#include "alg/vector/encode/tile_encoder.h"
#include "alg/vector/encode/tile_stream.h"
#include "frmts/port/limits.h"
#include "frmts/port/platform.h"

namespace tilewright::vector {

class EncoderPool {
  public:
    EncoderPool(const Tiling& tiling, const Resources& resources)
        : tiling_(tiling),
          heaviest_kept_(std::max(resources.memory / 4 / resources.threads, 4 * limits::mebibyte)),
          encoders_(resources.threads),
          losses_(resources.threads) {}

    /// Calls `encode(encoder, input, finished)` with the worker's encoder for each tile of `job`.
    template <class Encode>
    void run(std::size_t worker, const TileJob& job, const Encode& encode) {
        TileEncoder& encoder = encoders_.get(worker, tiling_);
        job.for_each([&](const TileInput& input, const Block& finished) {
            encode(encoder, input, finished);
        });
        losses_[worker].add(encoder.take_losses());

        // The memory budget lets few heavy jobs run at once, so a worker must not keep the buffers
        // of one.
        if (job.weight() <= heaviest_kept_) return;
        encoders_.release(worker);
        platform::release_free_memory();
    }

    /// Only while no job is running.
    Losses losses() const {
        Losses sum;
        for (const Losses& losses : losses_) sum.add(losses);
        return sum;
    }

  private:
    const Tiling& tiling_;
    std::size_t heaviest_kept_;
    PerWorker<TileEncoder> encoders_;
    std::vector<Losses> losses_;
};

}  // namespace tilewright::vector
