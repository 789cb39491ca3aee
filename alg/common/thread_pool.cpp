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
    if (threads_.size() < size_) {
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

void ThreadPool::work(std::size_t worker) {
    while (true) {
        std::unique_lock lock(mutex_);
        wake_.wait(lock, [this] { return stopping_ || !tasks_.empty(); });
        if (stopping_) return;
        const Task task = std::move(tasks_.front());
        tasks_.pop_front();
        lock.unlock();
        task(worker);
    }
}

}  // namespace tilewright
