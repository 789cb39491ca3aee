// The orders in which features are thinned.
#include <gtest/gtest.h>

#include <deque>
#include <map>
#include <random>

#include "alg/vector/rank/point_ranks.h"
#include "alg/vector/rank/strokes.h"
#include "alg/vector/thin/density_rank.h"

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
                          prioritised ? below(3) : Piece::no_priority,
                          {std::nullopt, mvt::GeometryType::Line, {}, geometry}});
    }
    return pieces;
}

TEST(DensityRanker, DroppingTheWorstEarlyChangesNothing) {
    std::mt19937 random(29);
    const Options options;
    for (int trial = 0; trial < 200; ++trial) {
        const std::size_t most = 1 + random() % 300;
        std::deque<Bytes> storage;
        std::vector<Piece> pieces = random_lines(random, trial % 2 == 0, storage);
        const auto best = [&](std::size_t held) {
            DensityRanker ranker(options, trial % 3 == 0, held);
            std::shuffle(pieces.begin(), pieces.end(), random);
            for (const Piece& piece : pieces) ranker.add(piece, piece.sequence);
            std::vector<PieceRef> refs;
            for (const DensityRanker::Rank& rank : ranker.rank()) refs.push_back(rank.ref);
            EXPECT_EQ(refs.size(), held);
            refs.resize(most);
            return refs;
        };
        ASSERT_EQ(best(most), best(pieces.size())) << "trial " << trial;
    }
}

TEST(PointRanks, EveryTileHasItsShareAndOneLeader) {
    std::mt19937 random(30);
    std::normal_distribution<double> spread(0.4, 0.05);
    std::vector<Coord> places(20000);
    std::vector<PointRecord> records;
    for (Coord& place : places) {
        place = {spread(random), spread(random)};
        records.push_back(PointRecord::of(records.size(), place));
    }
    const std::vector<PointRank> ranks = rank_points(records);
    for (const int zoom : {0, 4, 7, 10}) {
        std::map<std::pair<int, int>, std::vector<PointRank>> tiles;
        for (std::size_t i = 0; i < places.size(); ++i) {
            tiles[{static_cast<int>(std::ldexp(places[i].x, zoom)),
                   static_cast<int>(std::ldexp(places[i].y, zoom))}]
                .push_back(ranks[i]);
        }
        for (auto& [tile, some] : tiles) {
            std::ranges::sort(some, {}, &PointRank::bits);
            // A random sample would be off by the square root.
            const auto kept =
                std::ranges::count_if(some, [](PointRank rank) { return rank.fraction() < 0.3; });
            ASSERT_NEAR(static_cast<double>(kept), 0.3 * static_cast<double>(some.size()), 3.5)
                << zoom;
            for (std::size_t i = 0; i < some.size(); ++i) {
                ASSERT_EQ(some[i].leader_zoom() <= zoom, i == 0) << zoom;
            }
        }
    }
}

std::vector<std::uint32_t> strengths_of(const std::vector<std::array<Coord, 2>>& segments) {
    std::vector<LineRecord> lines;
    lines.reserve(segments.size());
    for (const auto& [from, to] : segments) {
        lines.push_back(LineRecord::of(
            lines.size(), {{{from.x / 1024, from.y / 1024}, {to.x / 1024, to.y / 1024}}, {2}}));
    }
    std::vector<std::uint32_t> bits;
    for (const Strength strength : find_strokes(lines)) bits.push_back(strength.bits);
    return bits;
}

TEST(Strokes, TheLongestBranchOfATreeGoesOnEvenRoundABend) {
    const auto bits = strengths_of(
        {{{{0, 0}, {9, 0}}}, {{{9, 0}, {10, 0}}}, {{{9, 5}, {9, 0}}}, {{{9, 5}, {14, 5}}}});
    EXPECT_EQ(bits[0], bits[2]);
    EXPECT_EQ(bits[0], bits[3]);
    EXPECT_LT(bits[1], bits[0]);
}

TEST(Strokes, InAGridOfStreetsEachGoesStraightOn) {
    std::vector<std::array<Coord, 2>> streets;
    for (int street = 0; street < 5; ++street) {
        for (int block = 0; block < 4; ++block) {
            const double across = street;
            streets.push_back({{{block + 0.0, across}, {block + 1.0, across}}});
            streets.push_back({{{across, block + 1.0}, {across, block + 0.0}}});
        }
    }
    const auto bits = strengths_of(streets);
    for (const std::size_t first : {16, 17}) {
        EXPECT_EQ(std::ranges::count(bits, bits[first]), 4);
        EXPECT_EQ(bits[first], bits[first + 6]);
    }
}

}  // namespace
}  // namespace tilewright::vector
