#include <random>

#include "autotest/support/workspace.h"
#include "frmts/tileset/hilbert.h"
#include "frmts/tileset/tile_content.h"

namespace tilewright::test {
namespace {

TEST(Hilbert, FollowsTheExamplesOfTheSpecification) {
    const std::map<TileIndex, TileId> examples{{0, {0, 0, 0}},
                                               {1, {1, 0, 0}},
                                               {2, {1, 0, 1}},
                                               {3, {1, 1, 1}},
                                               {4, {1, 1, 0}},
                                               {5, {2, 0, 0}},
                                               {19078479, {12, 3423, 1763}}};
    for (const auto& [index, tile] : examples) {
        EXPECT_EQ(index_of(tile), index);
        EXPECT_EQ(tile_at(index), tile);
    }
}

TEST(Hilbert, EachStepGoesToANeighbourAtEveryZoom) {
    std::mt19937_64 random(1);
    for (int trial = 0; trial < 3000; ++trial) {
        const TileSpan zoom = whole_zoom(1 + trial % max_zoom);
        const TileIndex index = zoom.first + random() % (zoom.count - 1);
        const TileId a = tile_at(index);
        const TileId b = tile_at(index + 1);
        ASSERT_EQ(index_of(a), index);
        ASSERT_EQ(std::abs(1.0 * a.x - b.x) + std::abs(1.0 * a.y - b.y), 1);
    }
}

TEST(Hilbert, SearchesAndSquaresAgreeWithLookingAtEveryTile) {
    std::mt19937 random(2);
    for (int trial = 0; trial < 100; ++trial) {
        const auto any = [&] { return TileRange::of(tile_at(first_index(4) + random() % 256)); };
        const TileRange range = any().united(any());
        const TileIndex from = first_index(4) + random() % 256;
        TileIndex inside = from;
        TileIndex outside = from;
        while (inside < first_index(5) && !range.contains(TileRange::of(tile_at(inside)))) ++inside;
        while (outside < first_index(5) && range.contains(TileRange::of(tile_at(outside)))) {
            ++outside;
        }
        EXPECT_EQ(next_inside(range, from), inside);
        EXPECT_EQ(next_outside(range, from), outside);

        const TileSpan span{random() % 100, 1 + random() % 300};
        std::set<TileIndex> covered;
        for_each_square(span, [&](const TileRange& square) {
            square.for_each(
                [&](TileId tile) { EXPECT_TRUE(covered.insert(index_of(tile)).second); });
        });
        EXPECT_EQ((TileSpan{*covered.begin(), covered.size()}), span);
        EXPECT_EQ(*covered.rbegin() + 1, span.end());
    }
}

TEST(Metadata, UnknownKeysSurviveBothForms) {
    Metadata metadata;
    metadata.add_row("Custom/Key", " as \"it\" was ");
    metadata.add_row("version", "1");
    metadata.add_row("json", R"({"tree":{"a":[1,2]},"version":"inner"})");
    Metadata from_json;
    from_json.add_json(metadata.to_json());
    EXPECT_EQ(from_json, metadata);
    EXPECT_EQ(metadata.to_rows().get("Custom/Key"), " as \"it\" was ");
    EXPECT_EQ(metadata.to_rows().get("json"), R"({"tree":{"a":[1,2]},"version":"inner"})");
}

TEST(Metadata, BoundsAreTidiedOrRefused) {
    EXPECT_EQ(parse_bounds(" 10, 20, 1, 2 "), (Bounds{1, 2, 10, 20}));
    EXPECT_EQ(parse_bounds("0,-80,360,80"), (Bounds{-180, -80, 180, 80}));
    EXPECT_EQ(parse_bounds("170,0,190,1"), (Bounds{170, 0, -170, 1}));
    for (const char* text : {"", "0,0,0,0", "1,2,3", "-2e7,-2e7,2e7,2e7", "a,b,c,d"}) {
        EXPECT_FALSE(parse_bounds(text)) << text;
    }
}

TEST(TileContent, CompressionComesFromTheBytesWhateverIsDeclared) {
    const Bytes tile = to_bytes(as_bytes("\x1A\x05hello"));
    for (const Compression real : {Compression::None, Compression::Gzip, Compression::Zlib,
                                   Compression::Zstd, Compression::Brotli}) {
        for (const Compression declared :
             {Compression::Unknown, Compression::None, Compression::Gzip, Compression::Brotli}) {
            const TileContent content = unpack_tile(compressed(tile, real), declared);
            EXPECT_EQ(content.data, tile);
            EXPECT_EQ(content.compression, real);
        }
    }
}

}  // namespace
}  // namespace tilewright::test
