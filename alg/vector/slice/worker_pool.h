// The threads that measure or slice batches of features, each with its own BatchWorker.
#pragma once

#include <variant>

#include "alg/common/resources.h"
#include "alg/common/thread_pool.h"
#include "alg/vector/slice/batch_worker.h"

namespace tilewright::vector {

/// All that it is given by reference must outlive it.
class WorkerPool {
  public:
    WorkerPool(const Options& options, const ShardRange& range, RunStore& store,
               const Resources& resources)
        : options_(options),
          range_(range),
          store_(store),
          workers_(resources.threads),
          jobs_(
              resources.threads, [](std::monostate /*nothing*/) {}, resources.memory / 8) {}

    void measure(const Block& batch, const Projection& projection) {
        run(batch, [&projection](BatchWorker& worker, ByteView bytes) {
            worker.measure(bytes, projection);
        });
    }

    void slice(const Block& batch, const Projection& projection, ZoomRange zooms) {
        run(batch, [&projection, zooms](BatchWorker& worker, ByteView bytes) {
            worker.slice(bytes, projection, zooms);
        });
    }

    void wait() { jobs_.finish(); }

    /// Waits, and then visits each worker.
    template <class Visit>
    void collect(const Visit& visit) {
        wait();
        workers_.for_each(visit);
    }

  private:
    template <class Work>
    void run(const Block& batch, const Work& work) {
        jobs_.submit(
            [this, batch, work](std::size_t worker) {
                work(workers_.get(worker, options_, range_, store_), *batch);
                return std::monostate();
            },
            batch->size());
    }

    const Options& options_;
    const ShardRange& range_;
    RunStore& store_;
    PerWorker<BatchWorker> workers_;
    OrderedJobs<std::monostate> jobs_;
};

}  // namespace tilewright::vector
