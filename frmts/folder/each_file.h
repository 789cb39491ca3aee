// Working on many small files at once, since each mostly waits for the disk or a server.
#pragma once

#include <algorithm>
#include <atomic>
#include <future>
#include <vector>

namespace tilewright::folder {

/// Calls `work(i)` for each i below `count`, on up to `threads` threads. An exception stops the
/// rest, and is thrown here.
template <class Work>
void for_each_file(std::size_t count, std::size_t threads, const Work& work) {
    std::atomic<std::size_t> next = 0;
    const auto run = [&] {
        try {
            for (std::size_t i = next++; i < count; i = next++) work(i);
        } catch (...) {
            next = count;
            throw;
        }
    };
    std::vector<std::future<void>> others;
    while (others.size() + 1 < std::min(threads, count)) {
        others.push_back(std::async(std::launch::async, run));
    }
    run();
    for (std::future<void>& other : others) other.get();
}

}  // namespace tilewright::folder
