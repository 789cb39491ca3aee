// SQLite's locks and journals, point by point from its page "How To Corrupt An SQLite Database
// File".
#include <sqlite3.h>
#include <sys/stat.h>
#include <unistd.h>

#include <filesystem>

#include "autotest/support/pixels.h"
#include "autotest/support/shapes.h"
#include "frmts/port/file.h"

namespace tilewright::test {
namespace {

using Locking = Workspace;

constexpr const char* store_again =
    "CREATE TEMP TABLE t AS SELECT * FROM tiles ORDER BY tile_row, tile_column DESC; BEGIN; "
    "DELETE FROM tiles; INSERT INTO tiles SELECT * FROM t; COMMIT";

/// Leaves what a writer that was killed leaves: a hot journal, or a log with a commit in it.
void kill_a_writer(const std::string& archive, const std::string& mode, const std::string& change) {
    ASSERT_EQ(wait_for(start_child([&] {
                  sqlite3* handle = nullptr;
                  sqlite3_open(archive.c_str(), &handle);
                  const std::string statements =
                      fmt::format("PRAGMA journal_mode = {}; PRAGMA cache_size = 1; BEGIN; {}; {}",
                                  mode, change, mode == "WAL" ? "COMMIT" : "");
                  ASSERT_EQ(sqlite3_exec(handle, statements.c_str(), nullptr, nullptr, nullptr),
                            SQLITE_OK);
              })),
              0);
    ASSERT_GT(contents_of(archive + (mode == "WAL" ? "-wal" : "-journal")).size(), 0);
}

TEST_F(Locking, LookingAtADatabaseOfAnotherDriverKeepsItsLocks) {
    const std::string database = ogr2ogr(features("a", {{"POINT(1 1)"}}), "a.sqlite");
    const GDALDatasetUniquePtr writer = open(database, "", GDAL_OF_UPDATE);
    ASSERT_EQ(writer->StartTransaction(), OGRERR_NONE);
    ASSERT_EQ(add_point(*writer->GetLayer(0), 2, 2), OGRERR_NONE);
    EXPECT_STREQ(open(database)->GetDriverName(), "SQLite");
    EXPECT_THAT(run("sqlite3 a.sqlite 'DELETE FROM a'").output, HasSubstr("locked"));
}

TEST_F(Locking, UsingAnArchiveKeepsTheLocksThatAnotherDriverHasOnIt) {
    const std::string archive = path("out.sqlite");
    VSIRename(translate(raster("in.tif"), "out.mbtiles").c_str(), archive.c_str());
    // GDAL itself leaves a file unopened while its SQLite driver has it.
    const GDALDatasetUniquePtr writer = open(archive, "", GDAL_OF_VECTOR | GDAL_OF_UPDATE);
    ASSERT_STREQ(writer->GetDriverName(), "SQLite");
    writer->ExecuteSQL("BEGIN IMMEDIATE", nullptr, nullptr);
    const auto descriptors = [] {
        return std::distance(std::filesystem::directory_iterator("/dev/fd"), {});
    };
    std::ptrdiff_t after_first = 0;
    for (int turn = 0; turn < 5; ++turn) {
        read_rgba(archive);
        EXPECT_STREQ(open(archive, "", GDAL_OF_UPDATE)->GetDriverName(), "MBTiles");
        tiles_of(archive);
        if (turn == 0) after_first = descriptors();
    }
    EXPECT_THAT(run("sqlite3 out.sqlite 'DELETE FROM tiles'").output, HasSubstr("locked"));
    EXPECT_EQ(descriptors(), after_first);
}

TEST_F(Locking, ADatabaseWithOtherTablesIsLeftToItsDriver) {
    const std::string database = ogr2ogr(features("a", {{"POINT(1 1)"}}), "a.sqlite");
    sql(database,
        "CREATE TABLE tiles (zoom_level, tile_column, tile_row, tile_data); PRAGMA journal_mode = "
        "WAL");
    const std::set<std::string> names = files();
    EXPECT_STREQ(GDALGetDescription(GDALIdentifyDriver(database.c_str(), nullptr)), "SQLite");
    EXPECT_EQ(files(), names);
}

TEST_F(Locking, OurLocksOutliveAnyCloseInTheProcess) {
    const std::string archive = ogr2ogr(features("in", random_features(1, 200)), "out.mbtiles");
    const GDALDatasetUniquePtr dataset = open(archive);
    ASSERT_NE(OGRFeatureUniquePtr(dataset->GetLayer(0)->GetNextFeature()), nullptr);
    contents_of(archive);
    open(path("./out.mbtiles"));
    // A child that closes what it has inherited must not unlock it either.
    EXPECT_EQ(wait_for(start_child([&] { dataset->GetLayer(0)->ResetReading(); })), 0);
    EXPECT_THAT(run("sqlite3 out.mbtiles 'DELETE FROM tiles'").output, HasSubstr("locked"));
    dataset->GetLayer(0)->ResetReading();
    EXPECT_EQ(run("sqlite3 out.mbtiles 'DELETE FROM tiles'").output, "");
}

TEST_F(Locking, AReaderFollowsALiveWriter) {
    const std::string source = raster("in.tif", {{900, 900}});
    for (const char* setup : {"PRAGMA journal_mode = WAL", "DROP INDEX tile_index",
                              "DROP INDEX tile_index; PRAGMA journal_mode = WAL"}) {
        const std::string archive = translate(source, "out.mbtiles", "-co BLOCKSIZE=64");
        const Image expected = read_rgba(archive);
        sql(archive, setup);
        {
            const GDALDatasetUniquePtr dataset = open(archive);
            pixel_at(*dataset, 9.1, 45.1);
            open(archive);
            for (int turn = 0; turn < 2; ++turn) {
                ASSERT_EQ(run(fmt::format("sqlite3 out.mbtiles '{}'", store_again)).output, "");
            }
            EXPECT_TRUE(read_rgba(*dataset) == expected) << setup;
        }
        EXPECT_THAT(files(), ElementsAre("in.tif", "out.mbtiles")) << setup;
    }
}

TEST_F(Locking, ASecondScanSeesWhatAnotherProgramWroteSinceTheFirst) {
    for (const std::string mode : {"DELETE", "WAL"}) {
        const auto fill = [&](const std::string& start, char letter) {
            return run(fmt::format("sqlite3 {0}.mbtiles \"{1} UPDATE tiles SET tile_data = "
                                   "CAST(printf('%.9000c', '{2}') "
                                   "AS blob); PRAGMA wal_checkpoint(TRUNCATE)\"",
                                   mode, start, letter))
                .code;
        };
        ASSERT_EQ(
            fill("PRAGMA journal_mode = " + mode +
                     "; CREATE TABLE tiles (zoom_level integer, tile_column integer, tile_row "
                     "integer, tile_data blob);"
                     "CREATE UNIQUE INDEX tile_index ON tiles (zoom_level, tile_column, tile_row);"
                     "INSERT INTO tiles SELECT 8, value, 0, '' FROM generate_series(0, 199);",
                 'a'),
            0);
        const auto reader = open_archive(path(mode + ".mbtiles"));
        for (const char letter : {'a', 'b'}) {
            int tiles = 0;
            for (const auto cursor = reader->scan_all(); const auto tile = cursor->next();) {
                tiles += as_text(tile->data) == std::string(9000, letter) ? 1 : 0;
            }
            EXPECT_EQ(tiles, 200) << mode;
            ASSERT_EQ(fill("", 'b'), 0);
        }
    }
}

TEST_F(Locking, WhatAKilledWriterLeavesIsReadAsSqliteWould) {
    const std::string archive = translate(raster("in.tif", {{900, 900}}), "out.mbtiles");
    const Image expected = read_rgba(archive);
    const GDALDatasetUniquePtr opened_before = open(archive);
    kill_a_writer(archive, "DELETE", "UPDATE tiles SET tile_data = zeroblob(99999)");
    EXPECT_TRUE(read_rgba(*opened_before) == expected);

    kill_a_writer(archive, "WAL", "UPDATE metadata SET value = 'new' WHERE name = 'name'");
    VSIUnlink((archive + "-shm").c_str());
    const Bytes contents = contents_of(archive);
    EXPECT_STREQ(open(archive)->GetMetadataItem("name"), "new");
    EXPECT_THAT(files(), ElementsAre("in.tif", "out.mbtiles", "out.mbtiles-wal"));
    EXPECT_TRUE(contents_of(archive) == contents);
}

TEST_F(Locking, AnOldJournalIsNeverPlayedIntoANewArchive) {
    const std::string source = raster("in.tif", {{900, 900}});
    const Tiles expected = tiles_of(translate(raster("new.tif"), "new.mbtiles"));
    const std::string archive = path("out.mbtiles");
    const std::string other = path("other.mbtiles");
    GDALDriver& driver = *GetGDALDriverManager()->GetDriverByName("MBTiles");
    const std::vector<std::function<void()>> ways{
        [&] { run("rm out.mbtiles && gdal_translate new.tif out.mbtiles"); },
        [&] { run("tilewright copy --overwrite new.mbtiles out.mbtiles"); },
        [&] { driver.CopyFiles(archive.c_str(), path("new.mbtiles").c_str()); },
        [&] {
            driver.Rename(archive.c_str(), translate(path("new.tif"), "other.mbtiles").c_str());
        }};
    for (const char* mode : {"DELETE", "WAL"}) {
        for (const std::function<void()>& replace : ways) {
            kill_a_writer(translate(source, "out.mbtiles"), mode,
                          "UPDATE tiles SET tile_data = tile_data || x'00'");
            replace();
            EXPECT_THAT(files(), ElementsAre("in.tif", "new.mbtiles", "new.tif", "out.mbtiles"));
            EXPECT_TRUE(tiles_of(archive) == expected) << mode << &replace - ways.data();
        }
    }
    // And a journal goes with its own archive.
    kill_a_writer(archive, "WAL", "UPDATE metadata SET value = 'logged' WHERE name = 'name'");
    ASSERT_EQ(driver.CopyFiles(other.c_str(), archive.c_str()), CE_None);
    EXPECT_EQ(metadata_of(other).text.get("name"), "logged");
    ASSERT_EQ(driver.Rename(path("moved.mbtiles").c_str(), archive.c_str()), CE_None);
    EXPECT_EQ(metadata_of(path("moved.mbtiles")).text.get("name"), "logged");
}

TEST_F(Locking, InAZipAnEmptyJournalIsNotHotAndAHotOneIsNamed) {
    const std::string archive = translate(raster("in.tif", {{900, 900}}), "out.mbtiles");
    const Image expected = read_rgba(archive);
    const auto zipped = [&](const std::string& zip) {
        std::string inside = "/vsizip/" + path(zip) + "/out.mbtiles";
        for (const std::string suffix : {"", "-journal"}) {
            File file(inside + suffix, File::Mode::Stream);
            file.write(0, contents_of(archive + suffix));
        }
        return inside;
    };
    text_file("out.mbtiles-journal", "");
    EXPECT_TRUE(read_rgba(zipped("empty.zip")) == expected);
    kill_a_writer(archive, "DELETE", "UPDATE tiles SET tile_data = zeroblob(99999)");
    EXPECT_THAT(error_on_opening(zipped("hot.zip")), HasSubstr("interrupted"));
}

TEST_F(Locking, WithoutWriteAccessAWalArchiveOpensAndAChangeToItIsNoticed) {
    const std::string archive = translate(raster("in.tif", {{1500, 1500}}), "out.mbtiles");
    const Image expected = read_rgba(archive);
    sql(archive, "PRAGMA journal_mode = WAL");
    const int code = wait_for(start_child([&] {
        File rogue(archive, File::Mode::Update);
        ASSERT_EQ(chmod(archive.c_str(), 0444), 0);
        constexpr uid_t nobody = 65534;
        ASSERT_TRUE(getuid() != 0 || setuid(nobody) == 0);
        const GDALDatasetUniquePtr dataset = open(archive);
        EXPECT_TRUE(read_rgba(archive) == expected);
        EXPECT_THAT(files(), ElementsAre("in.tif", "out.mbtiles"));

        rogue.truncate(rogue.size() + 16384);
        const Messages messages;
        EXPECT_ANY_THROW(read_rgba(*dataset));
        EXPECT_THAT(messages.errors, HasSubstr("changed while it was being read"));
    }));
    EXPECT_EQ(code, 0);
}

}  // namespace
}  // namespace tilewright::test
