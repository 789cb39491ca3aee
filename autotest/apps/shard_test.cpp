// SHARD=i/n, and merging the shards.
#include "autotest/support/shapes.h"

namespace tilewright::test {
namespace {

std::map<std::string, std::string> rows_of(const std::string& archive) {
    const Items rows = metadata_of(archive).to_rows();
    return {rows.begin(), rows.end()};
}

class Shards : public EachContainer {
  protected:
    /// `write` makes an archive of a name, with one more option.
    void expect_same_as_one_run(
        const std::function<Outcome(const std::string&, const std::string&)>& write) {
        ASSERT_EQ(write(path(named("whole")), "NAME=job").errors, "");
        const Tiles expected = tiles_of(path(named("whole")));
        for (const int count : {1, 3, 16}) {
            SCOPED_TRACE(fmt::format("{} shards", count));
            std::size_t largest = 0;
            for (int index = 0; index < count; ++index) {
                const std::string part = path(named(fmt::format("part{}-{}", count, index)));
                ASSERT_EQ(write(part, fmt::format("SHARD={}/{}", index, count)).errors, "");
                largest = std::max(largest, tiles_of(part).size());
                EXPECT_EQ(faults_of(part), "");
            }
            if (count == 3) {
                EXPECT_LT(largest, expected.size() * 2 / 3);
            }
            const std::string merged = copy(fmt::format("--co NAME=job part{}-*", count),
                                            named(fmt::format("merged{}", count)));
            EXPECT_TRUE(tiles_of(merged) == expected);
            EXPECT_EQ(rows_of(merged), rows_of(path(named("whole"))));
        }
    }

    /// The same for vectors, with a plan and without.
    void expect_same_as_one_run(const std::string& source, const std::string& options) {
        expect_same_as_one_run([&](const std::string& name, const std::string& option) {
            return run_ogr2ogr(source, name, options + " -dsco " + option);
        });
        const int count = is_mbtiles() ? 3 : 5;
        const Outcome planning =
            run_ogr2ogr(source, path("plan"),
                        fmt::format("-f {} {} -dsco SHARD_PLAN={}", GetParam(), options, count));
        ASSERT_EQ(planning.errors, "");
        for (const char* step : {"slice $i", "measure $i", "encode $i planned$i.$container"}) {
            const Exit exit = run(fmt::format(
                "container={}; for i in $(seq 0 {}); do tilewright shard plan {} || exit 1; done",
                GetParam(), count - 1, step));
            ASSERT_EQ(exit.code, 0) << exit.output;
        }
        const Tiles expected = tiles_of(path(named("whole")));
        EXPECT_LT(tiles_of(path(named("planned0"))).size(), expected.size());
        const std::string merged = copy("--co NAME=job planned?.*", named("from-plan"));
        EXPECT_TRUE(tiles_of(merged) == expected);
        EXPECT_EQ(rows_of(merged), rows_of(path(named("whole"))));
    }
};

FOR_EACH_CONTAINER(Shards);

TEST_P(Shards, OfARasterMergeToOneRun) {
    const std::string source = raster("in.tif", {{700, 600}, is_mbtiles() ? 3 : 1});
    const std::string options =
        is_mbtiles() ? "-co TILE_FORMAT=JPEG -co QUALITY=40" : "-co ELEVATION_TYPE=terrain-rgb";
    expect_same_as_one_run([&](const std::string& name, const std::string& option) {
        return run_translate(source, name, options + " -co MAXZOOM=14 -co MINZOOM=5 -co " + option);
    });
}

TEST_P(Shards, OfVectorsMergeToOneRunThinnedTilesIncluded) {
    const std::string source = ogr2ogr(features("in", random_features(70, 2000)), "in.fgb");
    expect_same_as_one_run(source, "-dsco MAXZOOM=8 -dsco MAX_FEATURES=150 -dsco SIMPLIFICATION=1");
}

TEST_P(Shards, OfVectorsMatchTheThinnedTilesOfOtherShards) {
    std::vector<Sketch> sketches = random_features(72, 3000);
    sketches.push_back({box_wkt(-30, 20, 30, 60)});
    const std::string source = ogr2ogr(features("in", sketches), "in.fgb");
    expect_same_as_one_run(source, "-dsco MAXZOOM=7 -dsco MAX_SIZE=1200 -dsco MAX_MEMORY=1MB");
}

TEST_P(Shards, OfVectorsMergeToOneRunWithAnyThinningAndLayerOptions) {
    const std::string source = ogr2ogr(features("in", random_features(73, 900)), "in.fgb");
    const std::string options =
        is_mbtiles()
            ? "-dsco MAXZOOM=7 -dsco THINNING=DENSEST -lco MERGE_LINES=YES -lco DROP_RATE=2"
            : "-dsco MAXZOOM=AUTO -dsco THINNING=UNIFORM -lco CLUSTER_DISTANCE=9";
    expect_same_as_one_run(source, options + " -dsco MAX_FEATURES=60");
}

TEST_P(Shards, OfVectorsMergeToOneRunOverManyBatchesWithFieldRules) {
    const std::string source = ogr2ogr(features("in", random_features(74, 9000)), "in.fgb");
    expect_same_as_one_run(
        source,
        is_mbtiles()
            ? "-dsco MAX_FEATURES=900 -lco FIELD_MINZOOM=kind:4 -lco ACCUMULATE=n:sum"
            : "-dsco MAXZOOM=5 -dsco MAX_SIZE=9000 -dsco TILE_FORMAT=MLT -lco PRIORITY_FIELD=n");
}

TEST_P(Shards, OfARasterKeepTheirPixelsOutOfTheMetadataAndMissThemIfLost) {
    const std::string source = raster("in.tif", {{700, 600}});
    for (const int index : {0, 1}) {
        translate(source, named(std::to_string(index)),
                  fmt::format("-co TILE_FORMAT=JPEG -co MAXZOOM=14 -co SHARD={}/2", index));
    }
    const std::string first = path(named("0"));
    EXPECT_LT(metadata_of(first).structured.get("tilewright_shard").size(), 2000);
    ASSERT_EQ(run(is_mbtiles() ? "sqlite3 0.mbtiles 'DROP TABLE tilewright_attachment'"
                               : "truncate -s -1 0.pmtiles")
                  .code,
              0);
    const Exit exit = run(fmt::format("tilewright copy 0.{0} 1.{0} out.{0}", GetParam()));
    EXPECT_EQ(exit.code, 1);
    EXPECT_THAT(exit.output, HasSubstr("pixels that it passes on are missing or damaged"));
}

TEST_P(Shards, WithoutATileMergeToWhatOneRunGives) {
    ASSERT_EQ(run("gdal_create -q -outsize 600 600 -bands 4 -co ALPHA=YES -a_srs EPSG:4326 "
                  "-a_ullr 0 4 4 0 clear.tif")
                  .code,
              0);
    features("none", {});
    for (const bool is_raster : {true, false}) {
        const auto write = [&](const std::string& name, const std::string& option) {
            return run(is_raster ? fmt::format("gdal_translate clear.tif {} -co {}", name, option)
                                 : fmt::format("ogr2ogr {} none.geojson -dsco {}", name, option));
        };
        const std::string kind = is_raster ? "raster" : "vector";
        const std::string whole = named(kind + "-whole");
        const std::string merged = named(kind + "-merged");
        write(whole, "NAME=job");
        for (const int index : {0, 1}) {
            write(named(fmt::format("{}{}", kind, index)), fmt::format("SHARD={}/2", index));
        }
        const Exit exit = run(fmt::format("tilewright copy --co NAME=job {}?.* {}", kind, merged));
        EXPECT_THAT(exit.output, HasSubstr("none of the shards has a tile"));
        // A PMTiles archive must have a tile, and only a raster gets blank ones.
        ASSERT_EQ(exit.code, is_raster || is_mbtiles() ? 0 : 1) << exit.output;
        ASSERT_EQ(files().contains(whole), exit.code == 0);
        if (exit.code != 0) continue;
        EXPECT_TRUE(tiles_of(path(merged)) == tiles_of(path(whole)));
        EXPECT_EQ(rows_of(path(merged)), rows_of(path(whole)));
    }
}

using ShardSet = Workspace;

TEST_F(ShardSet, ThatLostEveryFeatureIsNotMerged) {
    const std::string source = text_file("in.csv", "WKT,n\n,1\n");
    for (const int index : {0, 1}) {
        ogr2ogr(source, fmt::format("{}.mbtiles", index),
                fmt::format("-a_srs EPSG:4326 -dsco SHARD={}/2", index));
    }
    const Exit exit = run("tilewright copy 0.mbtiles 1.mbtiles out.mbtiles");
    EXPECT_EQ(exit.code, 1);
    EXPECT_THAT(exit.output, HasSubstr("features went in"));
    EXPECT_FALSE(files().contains("out.mbtiles"));
}

TEST_F(ShardSet, AMissingRepeatedOrForeignShardIsNamed) {
    const std::string source = features("in", random_features(71, 200));
    for (int index = 0; index < 3; ++index) {
        ogr2ogr(source, fmt::format("{}.pmtiles", index), fmt::format("-dsco SHARD={}/3", index));
    }
    ogr2ogr(source, "options.pmtiles", "-dsco SHARD=2/3 -dsco BUFFER=1");
    ogr2ogr(source, "input.pmtiles", "-dsco SHARD=2/3 -limit 199");
    ogr2ogr(source, "plain.pmtiles");
    const std::map<std::string, std::string> cases{
        {"", "missing: 2/3"},
        {"2.pmtiles 1.pmtiles", "1/3 is given twice"},
        {"options.pmtiles", "options.pmtiles is a shard of another job"},
        {"input.pmtiles", "input.pmtiles is a shard of another job"},
        {"plain.pmtiles", "plain.pmtiles is not a shard"}};
    for (const auto& [more, words] : cases) {
        const Exit exit = run("tilewright copy 0.pmtiles 1.pmtiles " + more + " out.pmtiles");
        EXPECT_EQ(exit.code, 1);
        EXPECT_THAT(exit.output, HasSubstr(words));
    }
    EXPECT_FALSE(files().contains("out.pmtiles"));
}

TEST_F(ShardSet, AStepNamesTheFileThatIsMissingForeignOrDamaged) {
    const std::string source = features("in", random_features(75, 200));
    const auto plan = [&](const std::string& name, const std::string& options) {
        return run_ogr2ogr(source, path(name),
                           "-f PMTiles -dsco MAXZOOM=6 -dsco SHARD_PLAN=2 " + options)
            .errors;
    };
    ASSERT_EQ(plan("plan", "") + plan("other", "-limit 199"), "");
    EXPECT_THAT(plan("both", "-dsco SHARD=0/2"), HasSubstr("cannot both be given"));
    EXPECT_THAT(plan("out.pmtiles", ""), HasSubstr("writes a plan and no archive"));
    ASSERT_EQ(run("tilewright shard plan slice 0 && tilewright shard other slice 1").code, 0);
    const std::vector<std::pair<std::string, std::string>> cases{
        {"tilewright shard plan slice 2", "the shards 0 to 1"},
        {"tilewright shard plan.slice0 slice 0", "is not a plan"},
        {"tilewright shard in.geojson slice 0", "not a file of a planned job"},
        {"tilewright shard plan measure 0", "plan.slice1 is missing"},
        {"tilewright shard plan encode 0 out.pmtiles", "every shard must measure first"},
        {"cp other.slice1 plan.slice1; tilewright shard plan measure 0",
         "plan.slice1 was made for another plan"},
        {"truncate -s -9 plan.slice0; tilewright shard plan measure 0", "damaged or truncated"},
        {"LC_ALL=C sed -i s/kind/kine/ other; tilewright shard other slice 0", "other is damaged"}};
    for (const auto& [command, words] : cases) {
        EXPECT_THAT(run(command).output, HasSubstr(words)) << command;
    }
    EXPECT_FALSE(files().contains("out.pmtiles") || files().contains("plan.measure0"));
}

}  // namespace
}  // namespace tilewright::test
