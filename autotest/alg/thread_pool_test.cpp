// Jobs in order on a pool, whose caller waits or helps.
#include "alg/common/thread_pool.h"

#include <gtest/gtest.h>

#include <atomic>
#include <latch>
#include <numeric>

namespace tilewright::test {
namespace {

TEST(ThreadPool, ResultsKeepTheirOrderAndNoWorkerRunsTwoJobsAtOnce) {
    for (const auto caller : {ThreadPool::Caller::Waits, ThreadPool::Caller::Helps}) {
        for (const std::size_t size : {1, 2, 5}) {
            std::vector<int> results;
            std::vector<std::atomic<bool>> is_busy(size);
            OrderedJobs<int> jobs(size, caller, [&](int result) { results.push_back(result); });
            std::vector<int> numbers(500);
            std::iota(numbers.begin(), numbers.end(), 0);
            for (const int number : numbers) {
                jobs.submit([&, number](std::size_t worker) {
                    EXPECT_FALSE(is_busy.at(worker).exchange(true));
                    std::this_thread::yield();
                    is_busy[worker] = false;
                    return number;
                });
            }
            jobs.finish();
            EXPECT_EQ(results, numbers);
        }
    }
}

TEST(ThreadPool, ACallerThatHelpsIsOneOfTheWorkers) {
    constexpr int size = 3;
    // No job ends until all are running.
    std::latch all_running(size);
    int on_caller = 0;
    OrderedJobs<std::thread::id> jobs(size, ThreadPool::Caller::Helps, [&](std::thread::id id) {
        on_caller += id == std::this_thread::get_id() ? 1 : 0;
    });
    for (int i = 0; i < size; ++i) {
        jobs.submit([&](std::size_t /*worker*/) {
            all_running.arrive_and_wait();
            return std::this_thread::get_id();
        });
    }
    jobs.finish();
    EXPECT_EQ(on_caller, 1);
}

}  // namespace
}  // namespace tilewright::test
