// Counting the features that clipping to a tile leaves, without making their shapes.
#include "alg/vector/read/tile_clip.h"

#include <numbers>

#include "autotest/support/vector_tiles.h"

namespace tilewright::test {
namespace {

/// Tangles, slivers and rings that run along the tile's left edge, from either side of it.
PlainFeatures features_at_the_edge(std::mt19937& random, std::uint32_t extent) {
    PlainFeatures features = PlainFeatures::array();
    for (int i = 0; i < 1500; ++i) {
        const int type = i % 5 < 2 ? i % 5 + 1 : 3;
        const int reach = 1 << random() % 9;
        const auto near = [&](int place) {
            return place + static_cast<int>(random() % (2 * reach + 1)) - reach;
        };
        PlainFeatures paths = PlainFeatures::array();
        for (auto left = type == 1 ? 1 : 1 + random() % 2; left > 0; --left) {
            PlainFeatures& path = paths.emplace_back(PlainFeatures::array());
            for (auto points = 3 + random() % 4; points > 0; --points) {
                path.push_back({std::min(near(-reach / 2), i % 3 == 0 ? 1 : reach), near(2)});
            }
        }
        features.push_back({{"layer", "a"}, {"extent", extent}, {"type", type}, {"paths", paths}});
    }
    return features;
}

TEST(TileClipper, KeepsJustTheFeaturesThatItReads) {
    std::mt19937 random(8);
    for (const std::uint32_t extent : {8U, 4096U, 1U << 25}) {
        const Bytes tile = tile_of(features_at_the_edge(random, extent), TileFormat::Mvt);
        LayerReader layer;
        layer.open(stored_layers(tile, TileFormat::Mvt).at(0));
        vector::TileClipper clipper;
        std::size_t kept = 0;
        for (std::size_t i = 0; i < layer.size(); ++i) {
            clipper.start_tile();
            const bool is_read = clipper.read(layer, layer.feature(i), true) != nullptr;
            ASSERT_EQ(clipper.keeps(layer, layer.feature(i), true), is_read) << i;
            ASSERT_TRUE(clipper.keeps(layer, layer.feature(i), false)) << i;
            kept += is_read ? 1 : 0;
        }
        EXPECT_GT(kept, layer.size() / 4);
        EXPECT_LT(kept, layer.size() * 9 / 10);
    }
}

TEST(TileClipper, ATileThatIsTooTangledToReadIsNotCounted) {
    constexpr int points = 1201;
    PlainFeatures star = PlainFeatures::array();
    for (int i = 0; i < points; ++i) {
        const double angle = 2 * std::numbers::pi * (i * (points / 2 - 20) % points) / points;
        star.push_back({std::lround(1500 + 1900 * std::cos(angle)),
                        std::lround(2000 + 1900 * std::sin(angle))});
    }
    const Bytes tile = tile_of(
        {{{"layer", "a"}, {"type", 3}, {"paths", PlainFeatures::array({star})}}}, TileFormat::Mvt);
    LayerReader layer;
    layer.open(stored_layers(tile, TileFormat::Mvt).at(0));
    vector::TileClipper clipper;
    clipper.start_tile();
    EXPECT_THROW(clipper.read(layer, layer.feature(0), true), FormatError);
    clipper.start_tile();
    EXPECT_THROW(clipper.keeps(layer, layer.feature(0), true), FormatError);
}

}  // namespace
}  // namespace tilewright::test
