// The external sort of pieces by tile.
#include <random>

#include "alg/vector/sort/run_store.h"
#include "autotest/support/workspace.h"

namespace tilewright::test {
namespace {

using PieceSort = Workspace;

TEST_F(PieceSort, ScatteredPiecesComeBackInOrderAndInFewerGroups) {
    constexpr std::uint64_t runs = 150;
    constexpr std::uint64_t pieces_in_a_run = 2000;
    for (const std::size_t budget : {std::size_t{1} << 22, std::size_t{1} << 30}) {
        std::mt19937 random(6);
        vector::RunStore store(budget, {3, budget, path("")});
        vector::RunBuilder builder;
        std::vector<std::pair<TileIndex, std::uint64_t>> expected;
        for (std::uint64_t number = 0; number < runs * pieces_in_a_run; ++number) {
            const TileIndex tile = first_index(7) + random() % 10000;
            expected.emplace_back(tile, number);
            std::array<std::uint8_t, 24> head{};
            tilewright::store(head.data(), number);
            builder.add(7, {tile}, head, {});
            if ((number + 1) % pieces_in_a_run == 0) store.add(number, builder.take());
        }
        std::vector<std::pair<TileIndex, std::uint64_t>> found;
        std::size_t groups = 0;
        for (vector::RunMerger merger = store.merge(); !merger.done(); merger.advance(), ++groups) {
            RecordReader in(merger.group().records);
            for (std::uint64_t i = 0; i < merger.group().count; ++i) {
                found.emplace_back(merger.group().span.first,
                                   load<std::uint64_t>(in.bytes(25).data()));
            }
            ASSERT_TRUE(in.done());
        }
        std::ranges::sort(expected);
        EXPECT_TRUE(found == expected) << budget;
        EXPECT_LT(groups, expected.size() / 5);
    }
}

}  // namespace
}  // namespace tilewright::test
