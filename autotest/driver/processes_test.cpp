// Readers, an updater and the sqlite3 shell at work on one archive, while the writers are killed.
#include <sys/mman.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <thread>

#include "autotest/support/pixels.h"
#include "autotest/support/shapes.h"
#include "frmts/archive/archive.h"
#include "frmts/image/codec.h"

namespace tilewright::test {
namespace {

constexpr int raster_side = 512;
constexpr int generations_in_round = 150;
constexpr int rounds = 6;

Pixel colour_of(int generation) {
    return rgba(generation & 0xFF, generation >> 8, 7);
}

/// What the processes tell each other.
struct Shared {
    std::array<std::atomic<int>, 2> acknowledged{};  ///< By half: the latest generation.
    std::atomic<int> reads = 0;
    std::atomic<bool> is_over = false;
};

/// The plugin paints the left half of the raster with one generation after another, and the shell
/// the right half.
class Processes : public Workspace, public testing::WithParamInterface<const char*> {
  protected:
    Processes()
        : shared(*new (mmap(nullptr, sizeof(Shared), PROT_READ | PROT_WRITE,
                            MAP_SHARED | MAP_ANONYMOUS, -1, 0)) Shared()) {
        paint(*create_on_grid("MBTiles", archive, {raster_side, raster_side}, 4, 0,
                              "OVERVIEWS=NONE BLOCKSIZE=64"),
              {0, 0, raster_side, raster_side}, colour_of(0));
        std::string spare = "BEGIN; CREATE TABLE spare (generation integer PRIMARY KEY, png);";
        for (int generation = 1; generation <= rounds * generations_in_round; ++generation) {
            spare += fmt::format("INSERT INTO spare VALUES ({}, {});", generation,
                                 blob(png_of(colour_of(generation), 64)));
        }
        sql(archive, spare + "COMMIT; PRAGMA journal_mode = " + GetParam());
    }

    /// Each half must be wholly of one generation.
    static std::array<int, 2> generations_in(const Image& image) {
        Image expected({raster_side, raster_side}, image.pixels.front());
        paint(expected, {raster_side / 2, 0, raster_side / 2, raster_side}, image.pixels.back());
        EXPECT_TRUE(image == expected);
        const auto generation = [](Pixel pixel) {
            EXPECT_EQ(pixel >> 16, colour_of(0) >> 16);
            return static_cast<int>(pixel & 0xFFFF);
        };
        return {generation(image.pixels.front()), generation(image.pixels.back())};
    }

    /// Through new datasets, and through a reader that stays open all the while.
    void read_until_over() {
        const auto lasting = open_archive(archive);
        const TileRange tiles = *lasting->extent(lasting->zooms().back());
        while (!shared.is_over && !HasFailure()) {
            const std::array<int, 2> least{shared.acknowledged[0], shared.acknowledged[1]};
            const std::array<int, 2> found = generations_in(read_rgba(archive));
            EXPECT_TRUE(found[0] >= least[0] && found[1] >= least[1]);
            for (int half = 0; half < 2; ++half) {
                const Image tile = decode_image(
                    lasting->read({tiles.z, half == 0 ? tiles.min_x : tiles.max_x, tiles.max_y}));
                const int generation = static_cast<int>(tile.pixels[0] & 0xFFFF);
                EXPECT_TRUE(generation >= found[half] &&
                            tile == Image({64, 64}, colour_of(generation)));
            }
            ++shared.reads;
        }
    }

    void update_from(int first) {
        const GDALDatasetUniquePtr dataset = open(archive, "", GDAL_OF_UPDATE);
        for (int generation = first;; ++generation) {
            paint(*dataset, {0, 0, raster_side / 2, raster_side}, colour_of(generation));
            const Messages messages;
            dataset->FlushCache(false);
            ASSERT_EQ(messages.errors, "");
            shared.acknowledged[0] = generation;
            std::this_thread::sleep_for(std::chrono::milliseconds(3));
        }
    }

    /// Its cache is so small that it writes to the file long before it commits.
    void run_shell_from(int first) {
        std::string script = ".bail on\n.timeout 100000\nPRAGMA cache_size = 1;\n";
        for (int generation = first; generation < first + generations_in_round; ++generation) {
            script += fmt::format(
                "BEGIN IMMEDIATE; UPDATE tiles SET tile_data = (SELECT CAST(png || zeroblob(20000) "
                "AS blob) FROM spare WHERE generation = {0}) WHERE tile_column % 8 >= 4; COMMIT;\n"
                "SELECT {0};\n.shell sleep 0.005\n",
                generation);
        }
        const std::string command = fmt::format("exec sqlite3 {} <{} >{}", archive,
                                                text_file("script", script), path("said"));
        execl("/bin/sh", "sh", "-c", command.c_str(), nullptr);
    }

    void hear_shell() {
        std::istringstream said{std::string(as_text(contents_of(path("said"))))};
        for (int generation = 0; said >> generation;) shared.acknowledged[1] = generation;
    }

    const std::string archive = path("out.mbtiles");
    Shared& shared;
};

INSTANTIATE_TEST_SUITE_P(, Processes, testing::Values("DELETE", "WAL"), name_of_container);

TEST_P(Processes, EveryReadIsOldOrNewAndEveryAcknowledgedWriteSurvives) {
    const CPLConfigOptionSetter patience("SQLITE_BUSY_TIMEOUT", "100000", false);
    const std::array readers{start_child([&] { read_until_over(); }),
                             start_child([&] { read_until_over(); })};
    std::mt19937 random(12);
    std::array<int, 2> stored{};
    for (int round = 0; round < rounds && !HasFailure(); ++round) {
        text_file("said", "");
        const int reads = shared.reads;
        const std::array writers{start_child([&] { update_from(stored[0] + 1); }),
                                 start_child([&] { run_shell_from(stored[1] + 1); })};
        const auto all_have_worked = [&] {
            hear_shell();
            return shared.acknowledged[0] > stored[0] + 1 &&
                   shared.acknowledged[1] > stored[1] + 1 && shared.reads > reads + 2;
        };
        for (int waits = 0; waits < 6000 && !all_have_worked(); ++waits) {
            std::this_thread::sleep_for(std::chrono::milliseconds(10));
        }
        EXPECT_TRUE(all_have_worked());
        for (const pid_t writer : {writers[round % 2], writers[1 - round % 2]}) {
            std::this_thread::sleep_for(std::chrono::microseconds(random() % 30000));
            kill(writer, SIGKILL);
            EXPECT_LE(wait_for(writer), 0);
        }
        hear_shell();
        stored = generations_in(read_rgba(archive));
        for (int half = 0; half < 2; ++half) {
            // The kill may have come between a commit and its acknowledgement.
            EXPECT_THAT(stored[half] - shared.acknowledged[half], testing::AnyOf(0, 1));
        }
    }
    shared.is_over = true;
    for (const pid_t reader : readers) EXPECT_EQ(wait_for(reader), 0);
    EXPECT_EQ(run("sqlite3 out.mbtiles 'PRAGMA integrity_check'").output, "ok\n");
}

}  // namespace
}  // namespace tilewright::test
