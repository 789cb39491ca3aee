// A tile encoder for each worker.
#pragma once

#include "alg/vector/tile_encoder.h"
#include "alg/vector/tile_stream.h"
#include "frmts/port/limits.h"
#include "frmts/port/platform.h"

namespace tilewright::vector {

class EncoderPool {
  public:
    EncoderPool(const Options& options, std::span<const LayerKeys> layers,
                const Resources& resources)
        : options_(options),
          layers_(layers),
          heaviest_kept_(std::max(resources.memory / 4 / resources.threads, 4 * limits::mebibyte)),
          slots_(resources.threads) {}

    /// Calls `encode` with the worker's encoder for each tile of `job`.
    template <class Encode>
    void run(std::size_t worker, const TileJob& job, const Encode& encode) {
        Slot& slot = slots_[worker];
        if (!slot.encoder) slot.encoder = std::make_unique<TileEncoder>(options_, layers_);
        job.for_each([&](const TileInput& input, const Block& draft) {
            encode(*slot.encoder, input, draft);
        });
        slot.losses.add(slot.encoder->take_losses());

        // Heavy jobs take turns, which saves nothing if every worker keeps the memory for one.
        if (job.weight() <= heaviest_kept_) return;
        slot.encoder.reset();
        platform::release_free_memory();
    }

    /// Only while no job is running.
    Losses losses() const {
        Losses sum;
        for (const Slot& slot : slots_) sum.add(slot.losses);
        return sum;
    }

  private:
    struct Slot {
        std::unique_ptr<TileEncoder> encoder;
        Losses losses;
    };

    const Options& options_;
    std::span<const LayerKeys> layers_;
    std::size_t heaviest_kept_;
    std::vector<Slot> slots_;
};

}  // namespace tilewright::vector
