// Writing never loses data: not when the disk fills up, the source fails, or the process is killed.
#include <gdal_utils.h>
#include <unistd.h>

#include <csignal>
#include <thread>

#include "alg/copy/copy.h"
#include "autotest/support/faults.h"
#include "autotest/support/pixels.h"
#include "autotest/support/shapes.h"

namespace tilewright::test {
namespace {

class Safety : public EachContainer {
  protected:
    struct Job {
        const char* name;
        std::string start;  ///< The archive that is there before, if any.
        std::function<void()> run;
    };

    struct State {
        Tiles tiles;
        Metadata metadata;

        bool operator==(const State&) const = default;
    };

    std::string output() const { return path(named("out")); }

    std::optional<State> state() const {
        return file_exists(output())
                   ? std::optional(State{tiles_of(output()), metadata_of(output())})
                   : std::nullopt;
    }

    void reset(const Job& job) const {
        VSIUnlink(output().c_str());
        if (!job.start.empty()) write_file(output(), contents_of(job.start));
    }

    /// Each kind of write and update, through GDAL in this process.
    std::vector<Job> jobs() {
        const std::string image = raster("in.tif");
        const std::string shapes = features("in", random_features(50, 60));
        const std::string old_raster = translate(image, named("raster"), "-co OVERVIEWS=NONE");
        const std::string old_vector = ogr2ogr(shapes, named("vector"), "-nln old");
        const auto passing_on = [](const Outcome& outcome) {
            if (!outcome.errors.empty()) {
                CPLError(CE_Failure, CPLE_AppDefined, "%s", outcome.errors.c_str());
            }
        };
        const auto update = [this](const std::function<void(GDALDataset&)>& change) {
            return [this, change] { change(*open(output(), "", GDAL_OF_UPDATE)); };
        };
        return {
            {"gdal_translate", "", [=, this] { passing_on(run_translate(image, output())); }},
            {"gdalwarp", "",
             [=, this] { passing_on(run_warp(image, output(), "-co MAX_MEMORY=1MB")); }},
            {"ogr2ogr", "", [=, this] { passing_on(run_ogr2ogr(shapes, output())); }},
            {"copy over a file", old_raster,
             [=, this] {
                 const auto reader = open_archive(old_vector);
                 try {
                     copy::copy_archives(std::array{reader.get()},
                                         {output(), *container_for(output()), {0, max_zoom}, {}},
                                         OptionValues(OptionKind::Create, nullptr), [](double) {});
                 } catch (const std::exception& error) {
                     passing_on({error.what(), ""});
                 }
             }},
            {"add a layer", old_vector,
             [=, this] { passing_on(run_ogr2ogr(shapes, output(), "-update")); }},
            {"write pixels", old_raster,
             update([](GDALDataset& dataset) { dataset.GetRasterBand(1)->Fill(7); })},
            {"edit metadata", old_raster,
             update([](GDALDataset& dataset) { dataset.SetMetadataItem("name", "new"); })},
            {"gdaladdo", old_raster, update([](GDALDataset& dataset) {
                 std::ignore = GDALBuildOverviews(&dataset, "AVERAGE", 1, std::array{4}.data(), 0,
                                                  nullptr, nullptr, nullptr);
             })},
        };
    }
};

FOR_EACH_CONTAINER(Safety);

TEST_P(Safety, WhicheverWriteFailsTheArchiveIsTheOldOneOrTheNew) {
    for (const Job& job : jobs()) {
        reset(job);
        const std::optional<State> before = state();
        const std::set<std::string> names = files();
        job.run();
        const std::optional<State> after = state();
        ASSERT_TRUE(after && after != before) << job.name;

        int nth = 1;
        for (bool struck = true; struck; ++nth) {
            SCOPED_TRACE(fmt::format("{}, write {}", job.name, nth));
            reset(job);
            const Messages messages;
            {
                const FailingWrite fault(path(""), nth);
                job.run();
                struck = FailingWrite::has_struck();
            }
            // A failure that costs nothing, such as a flush with nothing in it, may pass.
            ASSERT_TRUE(state() == (messages.errors.empty() ? after : before)) << messages.errors;
            if (!messages.errors.empty()) {
                ASSERT_EQ(files(), names);
                EXPECT_THAT(messages.errors, HasSubstr(output()));
            }
        }
        EXPECT_GT(nth, 4) << job.name;
    }
}

TEST_P(Safety, AKillAtAnyMomentLeavesTheOldArchiveOrTheNew) {
    std::mt19937 random(51);
    for (const Job& job : jobs()) {
        const auto run_for = [&](std::optional<std::chrono::duration<double>> time) {
            reset(job);
            const pid_t child = start_child(job.run);
            if (time) {
                std::this_thread::sleep_for(*time);
                kill(child, SIGKILL);
            }
            wait_for(child);
        };
        reset(job);
        const std::optional<State> before = state();
        const auto start = std::chrono::steady_clock::now();
        run_for(std::nullopt);
        const auto whole = std::chrono::steady_clock::now() - start;
        const std::optional<State> after = state();
        ASSERT_TRUE(after != before) << "a forked child must be able to use the plugin";
        // Seven for each of eight jobs, most of them toward the end, where the writing is.
        for (int kill = 0; kill < 7; ++kill) {
            run_for(whole * std::sqrt(std::uniform_real_distribution(0.0, 1.0)(random)));
            const std::optional<State> found = state();
            ASSERT_TRUE(found == before || found == after) << job.name;
        }
    }
}

TEST_P(Safety, ProgressAdvancesAndACancelLeavesNothing) {
    const std::string image = raster("in.tif", {{2200, 1200}, 1});
    const std::string shapes = features("in", random_features(52, 60));
    std::vector<double> steps;
    const GDALProgressFunc stop_half_way = [](double done, const char* /*message*/, void* data) {
        static_cast<std::vector<double>*>(data)->push_back(done);
        return done < 0.5 ? TRUE : FALSE;
    };
    const Messages messages;
    EXPECT_EQ(driver().CreateCopy(output().c_str(), open(image).get(), FALSE, nullptr,
                                  stop_half_way, &steps),
              nullptr);
    EXPECT_TRUE(std::ranges::is_sorted(steps) && steps.size() > 3 && steps.back() < 0.7);

    const GDALDatasetUniquePtr raster_source = open(image);
    GDALDatasetH source = raster_source.get();
    const Handle<GDALWarpAppOptions, GDALWarpAppOptionsFree> warping(
        GDALWarpAppOptionsNew(words("-wm 1").List(), nullptr));
    GDALWarpAppOptionsSetProgress(warping.get(), stop_half_way, &steps);
    steps.clear();
    EXPECT_EQ(GDALWarp(output().c_str(), nullptr, 1, &source, warping.get(), nullptr), nullptr);
    EXPECT_THAT(steps, testing::Contains(testing::Ge(0.5)));
    steps.clear();

    const GDALDatasetUniquePtr vector_source = open(shapes);
    source = vector_source.get();
    const Handle<GDALVectorTranslateOptions, GDALVectorTranslateOptionsFree> translating(
        GDALVectorTranslateOptionsNew(words("-progress").List(), nullptr));
    GDALVectorTranslateOptionsSetProgress(translating.get(), stop_half_way, &steps);
    EXPECT_EQ(
        GDALVectorTranslate(output().c_str(), nullptr, 1, &source, translating.get(), nullptr),
        nullptr);
    EXPECT_THAT(steps, testing::Contains(testing::Ge(0.5)));
    EXPECT_THAT(files(), ElementsAre("in.geojson", "in.tif"));
}

TEST_P(Safety, ASourceThatBreaksOffLeavesNothingAndExitsWith1) {
    const std::string image =
        translate(raster("whole.tif", {{900, 900}}), "in.tif", "-co TILED=YES");
    const std::string shapes =
        ogr2ogr(features("whole", random_features(53, 900)), "in.fgb", "-lco SPATIAL_INDEX=NO");
    for (const std::string& file : {image, shapes}) {
        ASSERT_EQ(truncate(file.c_str(), static_cast<off_t>(contents_of(file).size() * 2 / 3)), 0);
    }
    const std::set<std::string> names = files();
    for (const std::string& command :
         {"gdal_translate in.tif " + output(), "gdalwarp -wm 1 in.tif " + output(),
          "ogr2ogr " + output() + " in.fgb"}) {
        EXPECT_EQ(run(command).code, 1) << command;
        EXPECT_EQ(files(), names) << command;
    }
}

TEST_P(Safety, FilesThatAreNotOursAreLeftAlone) {
    for (const char* suffix : {".tmp", ".tmp.mbtiles", ".temp.db"}) {
        text_file(named("out") + suffix, "mine");
    }
    const std::string source = features("in", {{"POINT(1 1)"}});
    std::set<std::string> names = files();
    ogr2ogr(source, named("out"), "-dsco TEMPORARY_DB=" + output() + ".temp.db");
    names.insert(named("out"));
    EXPECT_EQ(files(), names);
    EXPECT_EQ(as_text(contents_of(output() + ".temp.db")), "mine");
}

TEST_P(Safety, OutputsThatCannotSeekAreStagedAndStreamed) {
    const std::string source = raster("in.tif");
    const Tiles expected = tiles_of(translate(source, named("plain")));
    for (const std::string& target :
         {"/vsizip/" + path(named("a.zip/a")), "/vsimem/" + named("a")}) {
        EXPECT_EQ(run_translate(source, target).errors, "");
        EXPECT_TRUE(tiles_of(target) == expected) << target;
    }
    VSIUnlink(("/vsimem/" + named("a")).c_str());
    ASSERT_EQ(run(fmt::format("gdal_translate -q -of {} in.tif /vsistdout/ | cat >{}", GetParam(),
                              named("piped")))
                  .output,
              "");
    EXPECT_TRUE(tiles_of(path(named("piped"))) == expected);
}

TEST_P(Safety, SeveralDatasetsWorkAtOnce) {
    const std::string image = raster("in.tif", {{700, 700}});
    const std::string shapes = features("in", random_features(54, 400));
    const GIntBig cache = GDALGetCacheMax64();
    const auto work = [&](const std::string& name) {
        const std::string errors = run_translate(image, path(named("r" + name))).errors +
                                   run_ogr2ogr(shapes, path(named("v" + name))).errors;
        return std::tuple(errors, read_rgba(path(named("r" + name))),
                          describe(read_features(path(named("v" + name)))));
    };
    const auto expected = work("");
    std::vector<std::jthread> threads;
    threads.reserve(3);
    for (const char* name : {"1", "2", "3"}) {
        threads.emplace_back([&, name] { EXPECT_TRUE(work(name) == expected); });
    }
    threads.clear();
    EXPECT_EQ(GDALGetCacheMax64(), cache);
}

}  // namespace
}  // namespace tilewright::test
