// The threads that work on batches of features, each with its own BatchWorker.
#pragma once

#include "alg/common/resources.h"
#include "alg/common/thread_pool.h"
#include "alg/vector/slice/batch_worker.h"

namespace tilewright::vector {

/// Each thread has buffers of its own, so MAX_MEMORY limits how many a vector job uses.
inline Resources with_affordable_threads(Resources resources) {
    constexpr std::size_t memory_for_each = std::size_t{32} << 20;
    resources.threads =
        std::min(resources.threads, std::max<std::size_t>(4, resources.memory / memory_for_each));
    return resources;
}

/// All that it is given by reference must outlive it.
class WorkerPool {
  public:
    /// `consume` gets the results in order, on the caller's thread. Some are empty.
    WorkerPool(const Options& options, const ShardRange& range, RunSink& store,
               const Resources& resources, std::function<void(const BatchResult&)> consume);

    void submit(const Block& batch, const BatchTask& task);

    /// Waits for the work so far, and then visits each worker.
    void collect(const std::function<void(const BatchWorker&)>& visit);

  private:
    void submit_branches();

    const Options& options_;
    const ShardRange& range_;
    RunSink& store_;
    PerWorker<BatchWorker> workers_;
    std::vector<Branch> branches_;
    OrderedJobs<BatchResult> jobs_;
};

}  // namespace tilewright::vector
