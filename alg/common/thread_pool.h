// Worker threads that live for one job, and a bounded queue of their results in order.
#pragma once

#include <condition_variable>
#include <cstdint>
#include <deque>
#include <functional>
#include <future>
#include <limits>
#include <mutex>
#include <optional>
#include <thread>
#include <vector>

namespace tilewright {

/// No thread outlives its pool, so a process may fork between two jobs.
class ThreadPool {
  public:
    /// Gets the number of the worker that runs it, from 0.
    using Task = std::function<void(std::size_t)>;

    /// A caller that helps counts as one of the workers, and runs tasks where it would wait for
    /// them. That saves the time of falling asleep and waking, but only short tasks suit it: the
    /// others get no new ones meanwhile.
    enum class Caller : std::uint8_t { Waits, Helps };

    /// Threads start as they are needed. With one, tasks run on the caller's thread.
    explicit ThreadPool(std::size_t size, Caller caller = Caller::Waits)
        : size_(size), caller_(caller) {}

    /// Waits for the tasks that are running, and drops the rest.
    ~ThreadPool();
    ThreadPool(const ThreadPool&) = delete;
    ThreadPool& operator=(const ThreadPool&) = delete;

    std::size_t size() const { return size_; }

    /// The task must not throw.
    void run(Task task);

    /// If the caller helps, runs the next task that no thread has begun. Returns whether it did.
    bool help();

    /// Calls `step` with each number below `count`, in any order. Inside a task, the pool's idle
    /// workers take some of the steps, so that one long task does not leave them waiting. If steps
    /// throw, the exception is that of the lowest number.
    static void share_out(std::size_t count, const std::function<void(std::size_t)>& step);

  private:
    void start_worker();
    void work(std::size_t worker);
    void run_next(std::unique_lock<std::mutex> lock, std::size_t worker);

    std::size_t size_;
    Caller caller_;
    std::mutex mutex_;
    std::condition_variable wake_;
    std::deque<Task> tasks_;
    bool stopping_ = false;
    std::vector<std::thread> threads_;
};

/// Runs jobs in parallel, and hands their results to `consume` on the caller's thread in the order
/// of submission. A job's exception is thrown there too. Declare it after all that its jobs use.
template <class Result>
class OrderedJobs {
  public:
    /// submit() blocks while the weights of the unconsumed jobs, usually bytes, add up to more than
    /// `most_weight`.
    OrderedJobs(std::size_t threads, std::function<void(Result)> consume,
                std::size_t most_weight = std::numeric_limits<std::size_t>::max())
        : consume_(std::move(consume)),
          most_weight_(most_weight),
          own_pool_(std::in_place, threads),
          pool_(*own_pool_) {}

    OrderedJobs(std::size_t threads, ThreadPool::Caller caller, std::function<void(Result)> consume)
        : consume_(std::move(consume)),
          own_pool_(std::in_place, threads, caller),
          pool_(*own_pool_) {}

    /// On a pool that outlives it, for short series of jobs that come again and again.
    OrderedJobs(ThreadPool& pool, std::function<void(Result)> consume)
        : consume_(std::move(consume)), pool_(pool) {}

    ~OrderedJobs() {
        if (own_pool_) return;
        for (const Pending& pending : pending_) pending.result.wait();
    }
    OrderedJobs(const OrderedJobs&) = delete;
    OrderedJobs& operator=(const OrderedJobs&) = delete;

    template <class Job>
    void submit(Job job, std::size_t weight = 0) {
        // Jobs differ in length, and a deep queue keeps workers busy behind a slow one.
        const std::size_t depth = pool_.size() == 1 ? 1 : 8 * pool_.size();
        while (!pending_.empty() &&
               (pending_.size() >= depth || weight_ + weight > most_weight_ || is_ready())) {
            consume_next();
        }
        // The job is dropped as soon as it has run, and with it whatever input it holds.
        auto task = std::make_shared<std::packaged_task<Result(std::size_t)>>(
            [job = std::move(job)](std::size_t worker) mutable {
                return Job(std::move(job))(worker);
            });
        pending_.push_back({task->get_future(), weight});
        weight_ += weight;
        pool_.run([task](std::size_t worker) { (*task)(worker); });
    }

    bool empty() const { return pending_.empty(); }

    /// Waits for the oldest job. There must be one.
    void consume_next() {
        while (!is_ready() && pool_.help()) continue;
        Pending next = std::move(pending_.front());
        pending_.pop_front();
        weight_ -= next.weight;
        consume_(next.result.get());
    }

    void finish() {
        while (!pending_.empty()) consume_next();
    }

  private:
    struct Pending {
        std::future<Result> result;
        std::size_t weight;
    };

    bool is_ready() const {
        return pending_.front().result.wait_for(std::chrono::seconds(0)) ==
               std::future_status::ready;
    }

    std::function<void(Result)> consume_;
    std::size_t most_weight_ = std::numeric_limits<std::size_t>::max();
    std::size_t weight_ = 0;
    std::deque<Pending> pending_;
    std::optional<ThreadPool> own_pool_;
    ThreadPool& pool_;
};

/// One T for each worker, made on that worker's thread when it first asks.
template <class T>
class PerWorker {
  public:
    explicit PerWorker(std::size_t workers) : slots_(workers) {}

    template <class... Arguments>
    T& get(std::size_t worker, Arguments&&... arguments) {
        if (!slots_[worker]) {
            slots_[worker] = std::make_unique<T>(std::forward<Arguments>(arguments)...);
        }
        return *slots_[worker];
    }

    /// The worker's next get() makes a new one.
    void release(std::size_t worker) { slots_[worker].reset(); }

    /// Only while no job is running.
    template <class Visit>
    void for_each(const Visit& visit) {
        for (const auto& slot : slots_) {
            if (slot) visit(*slot);
        }
    }

  private:
    std::vector<std::unique_ptr<T>> slots_;
};

}  // namespace tilewright
