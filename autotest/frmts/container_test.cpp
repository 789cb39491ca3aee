#include <random>

#include "autotest/support/workspace.h"
#include "frmts/archive/archive.h"
#include "frmts/pmtiles/reader.h"
#include "frmts/port/text.h"

namespace tilewright::test {
namespace {

/// Scattered tiles, a third of them the same. They are too many for a root directory.
Tiles scattered_tiles(std::size_t count) {
    std::mt19937 random(8);
    Tiles tiles;
    while (tiles.size() < count) {
        const TileId tile = tile_at(random() % first_index(random() % 2 == 0 ? 7 : 12));
        tiles[tile] = to_bytes(
            as_bytes(random() % 3 == 0 ? "sea" : tile.name() + std::string(random() % 60, '.')));
    }
    return tiles;
}

Metadata opaque_tiles() {
    Metadata metadata;
    metadata.text.set("format", "text/plain");
    metadata.compression = Compression::None;
    return metadata;
}

using Containers = EachContainer;
FOR_EACH_CONTAINER(Containers);

TEST_P(Containers, ScansFindExactlyTheTilesInTheirRange) {
    const Tiles tiles = scattered_tiles(12000);
    write_archive(path(named("a")), tiles, opaque_tiles());
    EXPECT_EQ(faults_of(path(named("a"))), "");
    EXPECT_TRUE(tiles_of(path(named("a"))) == tiles);

    const auto reader = open_archive(path(named("a")));
    std::mt19937 random(9);
    for (int trial = 0; trial < 40; ++trial) {
        const TileSpan zoom = whole_zoom(trial % 2 == 0 ? 6 : 10);
        const auto any = [&] { return TileRange::of(tile_at(zoom.first + random() % zoom.count)); };
        const TileRange range = any().united(any());
        Tiles expected;
        std::copy_if(tiles.begin(), tiles.end(), std::inserter(expected, expected.end()),
                     [&](const auto& tile) {
                         return tile.first.z == range.z &&
                                range.contains(TileRange::of(tile.first));
                     });
        Tiles found;
        for (const auto cursor = reader->scan(range); const auto run = cursor->next();) {
            for (TileIndex index = run->span.first; index < run->span.end(); ++index) {
                found[tile_at(index)] = to_bytes(run->data);
            }
        }
        ASSERT_TRUE(found == expected) << trial;
        ASSERT_EQ(reader->has_tile_in(range), !expected.empty());
    }
}

TEST_P(Containers, AnEditReplacesAddsAndRemovesTiles) {
    Tiles tiles = scattered_tiles(500);
    write_archive(path(named("a")), tiles, opaque_tiles());
    const auto editor = edit_archive(*open_archive(path(named("a"))));
    editor->clear_zoom(5);
    std::erase_if(tiles, [](const auto& tile) { return tile.first.z == 5; });
    for (TileIndex index = 100; index < 900; index += 3) {
        const ByteView data = as_bytes(index % 2 == 0 ? "new" : "");
        editor->write({index}, data);
        tiles[tile_at(index)] = to_bytes(data);
    }
    std::erase_if(tiles, [](const auto& tile) { return tile.second.empty(); });
    editor->finish(metadata_of(path(named("a"))), metadata_of(path(named("a"))));
    EXPECT_TRUE(tiles_of(path(named("a"))) == tiles);
}

using MBTilesFile = Workspace;

TEST_F(MBTilesFile, FollowsTheSpecification) {
    Metadata metadata;
    metadata.format = TileFormat::Png;
    write_archive(path("a.mbtiles"), {{{11, 327, 791}, png_of(opaque)}}, metadata);
    EXPECT_EQ(sql(path("a.mbtiles"), "SELECT zoom_level, tile_column, tile_row FROM tiles"),
              "11|327|1256");
    EXPECT_EQ(sql(path("a.mbtiles"), "PRAGMA application_id"), std::to_string(0x4D504258));
    EXPECT_EQ(sql(path("a.mbtiles"),
                  "SELECT value FROM metadata WHERE name IN ('format', 'maxzoom') ORDER BY name"),
              "png\n11");
    EXPECT_THAT([&] { sql(path("a.mbtiles"), "INSERT INTO tiles SELECT * FROM tiles"); },
                testing::ThrowsMessage<std::runtime_error>(HasSubstr("UNIQUE")));
}

using PMTilesFile = Workspace;

TEST_F(PMTilesFile, StoresEqualTilesOnceAndNeighboursAsARun) {
    const Bytes sea = to_bytes(as_bytes("sea"));
    write_archive(path("a.pmtiles"),
                  {{tile_at(1), sea},
                   {tile_at(2), sea},
                   {tile_at(3), to_bytes(as_bytes("land"))},
                   {tile_at(4), sea}},
                  opaque_tiles());
    const pmtiles::Reader reader(path("a.pmtiles"));
    EXPECT_THAT(reader.root(),
                ElementsAre(Entry{1, 0, 3, 2}, Entry{3, 3, 4, 1}, Entry{4, 0, 3, 1}));
    const pmtiles::Header& header = reader.header();
    EXPECT_EQ(std::tuple(header.addressed_tiles, header.tile_entries, header.tile_contents,
                         header.clustered),
              std::tuple(4, 3, 2, true));
}

TEST_F(PMTilesFile, ADirectoryIsCodedAsTheSpecificationSays) {
    // The count, the steps between ids, run lengths, lengths, then offsets plus one or 0 for
    // "next".
    const Bytes coded{3, 5, 37, 27, 1, 2, 0, 10, 20, 30, 1, 0, 101};
    const pmtiles::Directory directory{{5, 0, 10, 1}, {42, 10, 20, 2}, {69, 100, 30, 0}};
    EXPECT_EQ(pmtiles::encode(directory), coded);
    EXPECT_EQ(pmtiles::decode_directory(coded), directory);
}

TEST_F(PMTilesFile, LongitudeComesBeforeLatitudeInTheHeader) {
    Metadata metadata = opaque_tiles();
    metadata.bounds = Bounds{-10, 20, 30, 40};
    write_archive(path("a.pmtiles"), {{{0, 0, 0}, {1}}}, metadata);
    const Bytes file = contents_of(path("a.pmtiles"));
    EXPECT_EQ(load<std::int32_t>(&file[102]), -100000000);
    EXPECT_EQ(load<std::int32_t>(&file[106]), 200000000);
}

TEST_F(PMTilesFile, TheReferenceReaderFindsTheSameBytesThroughLeaves) {
    const Tiles tiles = scattered_tiles(20000);
    write_archive(path("a.pmtiles"), tiles, opaque_tiles());
    const pmtiles::Header header = pmtiles::Reader(path("a.pmtiles")).header();
    EXPECT_GT(header.leaves.length, 0);
    EXPECT_LE(header.root.end(), 16384);

    std::string names = "13/1/1\n";
    std::string expected = "13/1/1 none\n";
    for (const auto& [tile, bytes] : tiles) {
        const std::string literal = blob(bytes);
        names += tile.name() + "\n";
        expected += tile.name() + " " + literal.substr(2, literal.size() - 3) + "\n";
    }
    text_file("names", names);
    const Exit exit = run("node " SOURCE_FOLDER "/autotest/node/pmtiles_tiles.js a.pmtiles <names");
    EXPECT_TRUE(exit.output == expected) << exit.output.substr(0, 600);
}

}  // namespace
}  // namespace tilewright::test
