// The pages that we write into a new MBTiles file, as SQLite itself checks and reads them.
#include <random>

#include "autotest/support/workspace.h"
#include "frmts/archive/archive.h"
#include "frmts/mbtiles/key_sorter.h"
#include "frmts/mbtiles/sqlite/btree_builder.h"

namespace tilewright::test {
namespace {

using mbtiles::BTreeBuilder;
using mbtiles::KeySorter;

class BulkLoad : public Workspace {
  protected:
    using Rows = std::vector<std::pair<std::uint64_t, Bytes>>;

    /// Small pages make deep trees of few rows. The numbers must ascend.
    void expect_to_load(const Rows& rows) {
        const std::string file = path("loaded.db");
        VSIUnlink(file.c_str());
        sql(file,
            "PRAGMA synchronous = OFF; PRAGMA page_size = 512; CREATE TABLE t (n integer, b blob);"
            "CREATE UNIQUE INDEX i ON t (n)");
        mbtiles::PageFile pages(File(file, File::Mode::Update));
        BTreeBuilder table(pages, 2, BTreeBuilder::Kind::Table);
        BTreeBuilder index(pages, 3, BTreeBuilder::Kind::Index);
        std::string expected;
        for (const auto& [number, bytes] : rows) {
            index.add_key(std::array{number, table.add_row(std::array{number}, bytes)});
            expected +=
                fmt::format("{}{}|{}", expected.empty() ? "" : "\n", number, as_text(bytes));
        }
        table.finish();
        index.finish();
        pages.close();
        EXPECT_EQ(sql(file, "PRAGMA integrity_check"), "ok");
        EXPECT_TRUE(sql(file, "SELECT n, b FROM t NOT INDEXED") == expected);
        EXPECT_TRUE(sql(file, "SELECT n, b FROM t INDEXED BY i WHERE n >= 0") == expected);
    }

    static Bytes letters(std::mt19937& random, std::size_t size) {
        Bytes bytes(size);
        for (std::uint8_t& byte : bytes) byte = 'a' + random() % 26;
        return bytes;
    }

    std::unique_ptr<TileWriter> create(const std::string& name) const {
        return create_archive(path(name), {Container::MBTiles, "", {}, Compression::Gzip});
    }
};

TEST_F(BulkLoad, ATreeMayEndAtAnyCellOfAPage) {
    // Each row fills a leaf, so these counts go through the first two splits above the leaves.
    std::mt19937 random(1);
    Rows rows;
    for (std::uint64_t count = 0; count < 170 && !HasFailure(); ++count) {
        SCOPED_TRACE(count);
        expect_to_load(rows);
        rows.emplace_back(count << 40, letters(random, 300));
    }
}

TEST_F(BulkLoad, RowsOfEverySizeAndIntegersOfEveryWidthReadBack) {
    std::mt19937 random(2);
    std::set<std::uint64_t> numbers{0, INT64_MAX};
    for (int bits = 0; bits < 63; ++bits) numbers.insert({(1ULL << bits) - 1, 1ULL << bits});
    while (numbers.size() < 20000) numbers.insert(random());
    Rows rows;
    for (const std::uint64_t number : numbers) {
        rows.emplace_back(number, letters(random, rows.size() < 2100 ? rows.size() : random() % 9));
    }
    expect_to_load(rows);
}

TEST_F(BulkLoad, ThePageOfTheLockByteStaysUnused) {
    // The last of these 32 tiles of 34 MB passes 1 GiB in the middle of an overflow chain.
    std::mt19937 random(3);
    const Bytes start = letters(random, 1'000'003);
    Bytes tile;
    for (int i = 0; i < 34; ++i) append(tile, start);
    const auto writer = create("a.mbtiles");
    writer->write({first_index(3), 32}, tile);
    writer->finish({});
    EXPECT_EQ(sql(path("a.mbtiles"), "PRAGMA integrity_check"), "ok");
    EXPECT_EQ(sql(path("a.mbtiles"),
                  "SELECT page_count * page_size > 1 << 30, (SELECT tile_data FROM tiles WHERE "
                  "rowid = 1) = (SELECT tile_data FROM tiles WHERE rowid = 32) FROM "
                  "pragma_page_count, pragma_page_size"),
              "1|1");
}

TEST_F(BulkLoad, SpansInAnyOrderAndTilesAfterAGridAreAllThere) {
    std::mt19937 random(4);
    std::vector<TileSpan> spans;
    for (TileIndex at = 0; at < first_index(8); at = spans.back().end() + random() % 3) {
        spans.push_back({at, 1 + random() % (random() % 20 == 0 ? 400 : 3)});
    }
    spans.push_back({end_index - 5, 5});
    std::shuffle(spans.begin(), spans.end(), random);
    Tiles tiles;
    const auto writer = create("a.mbtiles");
    for (const TileSpan span : spans) {
        if (span == spans[spans.size() - 30]) writer->write_grid({}, {letters(random, 9), {}});
        const Bytes data = letters(random, span.count == 1 && random() % 9 == 0 ? 40000 : 20);
        writer->write(span, data);
        for (TileIndex at = span.first; at < span.end(); ++at) tiles[tile_at(at)] = data;
    }
    writer->finish({});
    EXPECT_EQ(sql(path("a.mbtiles"), "PRAGMA integrity_check"), "ok");
    EXPECT_EQ(sql(path("a.mbtiles"), "SELECT count(*) FROM grids"), "1");
    EXPECT_TRUE(tiles_of(path("a.mbtiles")) == tiles);
}

TEST_F(BulkLoad, ATileThatComesTwiceIsRefused) {
    auto writer = create("a.mbtiles");
    writer->write(whole_zoom(3), as_bytes("sea"));
    writer->write({index_of({3, 5, 2})}, as_bytes("land"));
    EXPECT_THAT([&] { writer->finish({}); },
                testing::ThrowsMessage<std::exception>(HasSubstr("tile 3/5/2 was written twice")));
    writer.reset();
    EXPECT_THAT(files(), IsEmpty());
}

TEST_F(BulkLoad, KeysComeInOrderWhetherOrNotTheyFitInMemory) {
    std::mt19937 random(5);
    std::vector<TileRange> squares;
    for (TileIndex at = 0; at < first_index(8);) {
        const TileSpan span{at, 1 + random() % (random() % 50 == 0 ? 200 : 4)};
        for_each_square(span, [&](const TileRange& square) { squares.push_back(square); });
        at = span.end() + random() % 2;
    }
    std::shuffle(squares.begin(), squares.end(), random);
    for (const std::size_t most_held : {100, 3000, 1'000'000}) {
        KeySorter sorter(path(""), most_held);
        std::vector<KeySorter::Key> expected;
        for (const TileRange& square : squares) {
            sorter.add(square, expected.size() + 1);
            for (std::uint64_t x = square.min_x; x <= square.max_x; ++x) {
                for (std::uint64_t y = square.min_y; y <= square.max_y; ++y) {
                    expected.push_back(
                        {static_cast<std::uint64_t>(square.z), x, y, expected.size() + 1});
                }
            }
        }
        EXPECT_EQ(files().size(), most_held < squares.size() ? 1 : 0);
        std::vector<KeySorter::Key> found;
        sorter.for_each([&](const KeySorter::Key& key) { found.push_back(key); });
        std::ranges::sort(expected);
        EXPECT_TRUE(found == expected) << most_held;
    }
}

}  // namespace
}  // namespace tilewright::test
