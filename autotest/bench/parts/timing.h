// Timing one of our own parts beside the library that it replaces.
#pragma once

#include <fmt/core.h>

#include <algorithm>
#include <ctime>
#include <functional>
#include <string>
#include <vector>

namespace tilewright::bench {

struct Contender {
    std::string name;

    /// Does the whole job once, and returns a measure of its result, to show that the work is the
    /// same.
    std::function<double()> run;
};

/// Runs the contenders in turn, five times. It prints each one's median CPU time over that of the
/// first, which is ours.
inline void compare(const std::string& job, const std::string& measure,
                    const std::vector<Contender>& contenders) {
    constexpr std::size_t rounds = 5;
    std::vector<std::vector<double>> seconds(contenders.size());
    std::vector<double> results(contenders.size());
    for (std::size_t round = 0; round < rounds; ++round) {
        for (std::size_t i = 0; i < contenders.size(); ++i) {
            const std::clock_t start = std::clock();
            results[i] = contenders[i].run();
            seconds[i].push_back(static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC);
        }
    }
    fmt::print("    {}\n", job);
    for (std::size_t i = 0; i < contenders.size(); ++i) {
        std::ranges::sort(seconds[i]);
        const double median = seconds[i][rounds / 2];
        fmt::print("        {:<22} {:7.1f} ms, {:5.2f} times ours; {} {:.7g}\n", contenders[i].name,
                   1000 * median, median / seconds[0][rounds / 2], measure, results[i]);
    }
}

}  // namespace tilewright::bench
