#include "alg/vector/slice/worker_pool.h"

namespace tilewright::vector {

WorkerPool::WorkerPool(const Options& options, const ShardRange& range, RunSink& store,
                       const Resources& resources, std::function<void(const BatchResult&)> consume)
    : options_(options),
      range_(range),
      store_(store),
      workers_(resources.threads),
      jobs_(
          resources.threads,
          [this, consume = std::move(consume)](BatchResult result) {
              std::ranges::move(result.branches, std::back_inserter(branches_));
              consume(result);
          },
          resources.memory / 8) {}

void WorkerPool::submit(const Block& batch, const BatchTask& task) {
    jobs_.submit(
        [this, batch, task](std::size_t worker) {
            return workers_.get(worker, options_, range_, store_).run(*batch, task);
        },
        batch->size());
    submit_branches();
}

/// The newest go first, so that few clipped shapes are held at once.
void WorkerPool::submit_branches() {
    while (!branches_.empty()) {
        Branch branch = std::move(branches_.back());
        branches_.pop_back();
        // Five branches share a shape.
        const std::size_t weight = branch.shape->points.size() * sizeof(Coord) / 5;
        jobs_.submit(
            [this, branch = std::move(branch)](std::size_t worker) {
                return workers_.get(worker, options_, range_, store_).run(branch);
            },
            weight);
    }
}

void WorkerPool::collect(const std::function<void(const BatchWorker&)>& visit) {
    for (submit_branches(); !jobs_.empty(); submit_branches()) jobs_.consume_next();
    workers_.for_each(visit);
}

}  // namespace tilewright::vector
