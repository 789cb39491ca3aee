// The threads that work on batches of features, each with its own BatchWorker.
#pragma once

#include "alg/common/resources.h"
#include "alg/common/thread_pool.h"
#include "alg/vector/slice/batch_worker.h"

namespace tilewright::vector {

/// All that it is given by reference must outlive it.
class WorkerPool {
  public:
    WorkerPool(const Options& options, const ShardRange& range, RunStore& store,
               FeatureRanks& ranks, const Resources& resources)
        : options_(options),
          range_(range),
          store_(store),
          workers_(resources.threads),
          jobs_(
              resources.threads, [&ranks](RankInputs inputs) { ranks.add(std::move(inputs)); },
              resources.memory / 8) {}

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
    RunStore& store_;
    PerWorker<BatchWorker> workers_;
    OrderedJobs<RankInputs> jobs_;
};

}  // namespace tilewright::vector
