// The property that lets a tile be cut down while it is read.
#include "alg/vector/thin/rank.h"

#include <gtest/gtest.h>

#include <deque>
#include <random>

namespace tilewright::vector {
namespace {

/// Lines of many lengths, down to none, in a small patch, many of them in the same place.
std::vector<Piece> random_lines(std::mt19937& random, bool prioritised,
                                std::deque<Bytes>& storage) {
    const auto below = [&](unsigned end) { return static_cast<std::int32_t>(random() % end); };
    const unsigned spread = 4U << below(10);
    std::vector<Piece> pieces;
    for (std::uint64_t sequence = 0; sequence < 1500; ++sequence) {
        const mvt::Point from{below(spread), below(spread)};
        const mvt::Geometry line{{from, {from.x + (below(512) >> below(16)), from.y}}, {2}};
        Bytes& bytes = storage.emplace_back(mvt::encoded_size_bound(line));
        const ByteView geometry(bytes.data(),
                                mvt::put_geometry(bytes.data(), mvt::GeometryType::Line, line));
        pieces.push_back({sequence,
                          sequence < 1000 ? 0U : 1U,
                          prioritised ? below(3) : Piece::no_priority,
                          {std::nullopt, mvt::GeometryType::Line, {}, geometry}});
    }
    return pieces;
}

TEST(Ranker, DroppingTheWorstEarlyChangesNothing) {
    std::mt19937 random(29);
    for (int trial = 0; trial < 400; ++trial) {
        Options options;
        options.thinning = trial % 3 == 0 ? Thinning::Smallest : Thinning::Densest;
        Ranker ranker(options);
        const std::size_t most = 1 + random() % 300;
        const auto outcome = [&](std::vector<Piece>& pieces) {
            std::sort(pieces.begin(), pieces.end());
            std::vector<Piece> best;
            std::vector<std::tuple<std::uint64_t, Density, bool>> ranks;
            for (const Rank& rank : ranker.rank(pieces, most)) {
                best.push_back(pieces[rank.piece]);
                ranks.emplace_back(best.back().sequence, rank.density, rank.by_density_alone);
            }
            pieces = best;
            return ranks;
        };

        std::deque<Bytes> storage;
        std::vector<Piece> all = random_lines(random, trial % 2 == 0, storage);
        std::shuffle(all.begin(), all.end(), random);
        std::vector<Piece> so_far;
        for (const Piece& piece : all) {
            so_far.push_back(piece);
            if (random() % 200 == 0) outcome(so_far);
        }
        ASSERT_EQ(outcome(so_far), outcome(all)) << "trial " << trial;
        ASSERT_EQ(all.size(), 2 * most);
    }
}

}  // namespace
}  // namespace tilewright::vector
