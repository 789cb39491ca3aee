#include "alg/common/thread_pool.h"

#include <cpl_conv.h>
#include <cpl_string.h>

#include <atomic>
#include <latch>
#include <utility>

namespace tilewright {
namespace {

/// The pool that started this thread.
thread_local ThreadPool* own_pool = nullptr;

/// A helper may come after all steps are done and `step` is gone. It then finds none to take.
class SharedSteps {
  public:
    SharedSteps(std::size_t count, const std::function<void(std::size_t)>& step)
        : step_(step), errors_(count), undone_(static_cast<std::ptrdiff_t>(count)) {}

    void take_some() {
        for (std::size_t number = next_++; number < errors_.size(); number = next_++) {
            try {
                step_(number);
            } catch (...) {
                errors_[number] = std::current_exception();
            }
            undone_.count_down();
        }
    }

    void finish() {
        take_some();
        undone_.wait();
        for (std::exception_ptr& error : errors_) {
            if (error) std::rethrow_exception(std::exchange(error, nullptr));
        }
    }

  private:
    const std::function<void(std::size_t)>& step_;
    std::vector<std::exception_ptr> errors_;
    std::atomic<std::size_t> next_ = 0;
    std::latch undone_;
};

}  // namespace

ThreadPool::~ThreadPool() {
    {
        const std::lock_guard lock(mutex_);
        stopping_ = true;
    }
    wake_.notify_all();
    for (std::thread& thread : threads_) thread.join();
}

void ThreadPool::run(Task task) {
    if (size_ <= 1) {
        task(0);
        return;
    }
    {
        const std::lock_guard lock(mutex_);
        if (stopping_) return;
        if (threads_.size() + (caller_ == Caller::Helps ? 1 : 0) < size_) start_worker();
        tasks_.push_back(std::move(task));
    }
    wake_.notify_one();
}

/// A worker reads files as its caller would, with the caller's credentials and settings.
void ThreadPool::start_worker() {
    threads_.emplace_back([this, worker = threads_.size(),
                           settings = CPLStringList(CPLGetThreadLocalConfigOptions())] {
        CPLSetThreadLocalConfigOptions(settings.List());
        work(worker);
    });
}

void ThreadPool::share_out(std::size_t count, const std::function<void(std::size_t)>& step) {
    if (own_pool == nullptr || count <= 1) {
        for (std::size_t number = 0; number < count; ++number) step(number);
        return;
    }
    const auto steps = std::make_shared<SharedSteps>(count, step);
    try {
        for (std::size_t helpers = std::min(count, own_pool->size_) - 1; helpers > 0; --helpers) {
            own_pool->run([steps](std::size_t /*worker*/) { steps->take_some(); });
        }
    } catch (...) {
        steps->finish();
        throw;
    }
    steps->finish();
}

bool ThreadPool::help() {
    if (caller_ == Caller::Waits) return false;
    std::unique_lock lock(mutex_);
    if (tasks_.empty()) return false;
    run_next(std::move(lock), size_ - 1);
    return true;
}

void ThreadPool::work(std::size_t worker) {
    own_pool = this;
    while (true) {
        std::unique_lock lock(mutex_);
        wake_.wait(lock, [this] { return stopping_ || !tasks_.empty(); });
        if (stopping_) return;
        run_next(std::move(lock), worker);
    }
}

void ThreadPool::run_next(std::unique_lock<std::mutex> lock, std::size_t worker) {
    const Task task = std::move(tasks_.front());
    tasks_.pop_front();
    lock.unlock();
    task(worker);
}

}  // namespace tilewright
