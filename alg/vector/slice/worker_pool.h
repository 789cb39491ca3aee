// The threads that work on batches of features, each with its own BatchWorker.
#pragma once

#include "alg/common/resources.h"
#include "alg/common/thread_pool.h"
#include "alg/vector/slice/batch_worker.h"

namespace tilewright::vector {

/// All that it is given by reference must outlive it.
class WorkerPool {
  public:
    /// `consume` gets the results in order, on the caller's thread.
    WorkerPool(const Options& options, const ShardRange& range, RunSink& store,
               const Resources& resources, std::function<void(BatchResult)> consume)
        : options_(options),
          range_(range),
          store_(store),
          workers_(resources.threads),
          jobs_(resources.threads, std::move(consume), resources.memory / 8) {}

    void submit(const Block& batch, const BatchTask& task) {
        jobs_.submit(
            [this, batch, task](std::size_t worker) {
                return workers_.get(worker, options_, range_, store_).run(*batch, task);
            },
            batch->size());
    }

    /// Waits for the work so far, and then visits each worker.
    template <class Visit>
    void collect(const Visit& visit) {
        jobs_.finish();
        workers_.for_each(visit);
    }

  private:
    const Options& options_;
    const ShardRange& range_;
    RunSink& store_;
    PerWorker<BatchWorker> workers_;
    OrderedJobs<BatchResult> jobs_;
};

}  // namespace tilewright::vector
