// The heap for large arrays, and the table of digests.
#include "frmts/port/bulk.h"

#include <gtest/gtest.h>

#include <map>
#include <random>
#include <thread>

#include "frmts/tileset/digest_table.h"

namespace tilewright::test {
namespace {

/// Takes and releases blocks at random, and returns how many were overwritten meanwhile.
int churn_blocks(unsigned seed) {
    std::mt19937 random(seed);
    std::vector<std::span<std::uint64_t>> blocks;
    int spoiled = 0;
    for (int step = 0; step < 1500 || !blocks.empty(); ++step) {
        if (step < 1500 && blocks.size() <= random() % 24) {
            const std::size_t words = 4096 + random() % (std::size_t{4096} << random() % 8);
            const std::span block(static_cast<std::uint64_t*>(bulk::allocate(8 * words)), words);
            for (std::size_t i = 0; i < words; i += 500) block[i] = words + seed;
            block.back() = words + seed;
            blocks.push_back(block);
            continue;
        }
        std::swap(blocks[random() % blocks.size()], blocks.back());
        const std::span<std::uint64_t> block = blocks.back();
        spoiled += block.back() == block.size() + seed ? 0 : 1;
        for (std::size_t i = 0; i < block.size(); i += 500) {
            spoiled += block[i] == block.size() + seed ? 0 : 1;
        }
        bulk::release(block.data(), block.size_bytes());
        blocks.pop_back();
    }
    return spoiled;
}

TEST(BulkHeap, BlocksOfSeveralThreadsNeverOverlapAndGoBackToTheSystem) {
    int spoiled_there = 0;
    std::thread other([&] { spoiled_there = churn_blocks(1); });
    EXPECT_EQ(churn_blocks(2), 0);
    other.join();
    EXPECT_EQ(spoiled_there, 0);
    EXPECT_LE(bulk::held_bytes(), std::size_t{16} << 20);
}

TEST(DigestTable, KeepsTheFirstOffsetOfEachDigest) {
    std::mt19937 random(3);
    DigestTable table;
    std::map<std::uint64_t, std::uint64_t> expected;
    for (std::uint64_t offset = 0; offset < 20000; ++offset) {
        const std::uint64_t tile = random() % 9000;
        const auto [known, is_new] = expected.try_emplace(tile, offset);
        // Pairs of tiles share the half that chooses a slot.
        ASSERT_EQ(table.try_add({scatter(tile / 2), tile}, offset),
                  std::pair(known->second, is_new));
    }
    EXPECT_EQ(table.size(), expected.size());
}

}  // namespace
}  // namespace tilewright::test
