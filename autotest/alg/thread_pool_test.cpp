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

TEST(ThreadPool, IdleWorkersShareTheStepsOfOneTask) {
    constexpr std::size_t size = 4;
    // None of the first steps ends until each worker has one.
    std::latch all_running(size);
    std::vector<std::atomic<int>> calls(100);
    OrderedJobs<int> jobs(size, [](int /*result*/) {});
    jobs.submit([&](std::size_t /*worker*/) {
        ThreadPool::share_out(calls.size(), [&](std::size_t step) {
            if (step < size) all_running.arrive_and_wait();
            ++calls[step];
        });
        return 0;
    });
    jobs.finish();
    for (const std::atomic<int>& count : calls) EXPECT_EQ(count.load(), 1);
}

TEST(ThreadPool, BusyWorkersTakeTheirOwnStepsAndThrowTheFirstError) {
    for (const std::size_t size : {1, 2, 5}) {
        std::vector<std::string> errors;
        OrderedJobs<std::string> jobs(size,
                                      [&](const std::string& error) { errors.push_back(error); });
        for (int job = 0; job < 50; ++job) {
            jobs.submit([](std::size_t /*worker*/) -> std::string {
                try {
                    ThreadPool::share_out(20, [](std::size_t step) {
                        std::this_thread::yield();
                        if (step >= 7) throw std::runtime_error(std::to_string(step));
                    });
                } catch (const std::runtime_error& error) {
                    return error.what();
                }
                return "none";
            });
        }
        jobs.finish();
        EXPECT_EQ(errors, std::vector<std::string>(50, "7"));
    }
}

}  // namespace
}  // namespace tilewright::test
