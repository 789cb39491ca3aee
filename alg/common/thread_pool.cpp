#include "alg/common/thread_pool.h"

#include <cpl_conv.h>
#include <cpl_string.h>

namespace tilewright {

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
    if (threads_.size() + (caller_ == Caller::Helps ? 1 : 0) < size_) {
        // A worker reads files as its caller would, with the caller's credentials and settings.
        threads_.emplace_back([this, worker = threads_.size(),
                               settings = CPLStringList(CPLGetThreadLocalConfigOptions())] {
            CPLSetThreadLocalConfigOptions(settings.List());
            work(worker);
        });
    }
    {
        const std::lock_guard lock(mutex_);
        tasks_.push_back(std::move(task));
    }
    wake_.notify_one();
}

bool ThreadPool::help() {
    if (caller_ == Caller::Waits) return false;
    std::unique_lock lock(mutex_);
    if (tasks_.empty()) return false;
    run_next(std::move(lock), size_ - 1);
    return true;
}

void ThreadPool::work(std::size_t worker) {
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
