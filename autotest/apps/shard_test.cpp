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
    expect_same_as_one_run([&](const std::string& name, const std::string& option) {
        return run_ogr2ogr(
            source, name,
            "-dsco MAXZOOM=8 -dsco MAX_FEATURES=150 -dsco SIMPLIFICATION=1 -dsco " + option);
    });
}

TEST_P(Shards, OfVectorsMatchTheThinnedTilesOfOtherShards) {
    std::vector<Sketch> sketches = random_features(72, 3000);
    sketches.push_back({box_wkt(-30, 20, 30, 60)});
    const std::string source = ogr2ogr(features("in", sketches), "in.fgb");
    expect_same_as_one_run([&](const std::string& name, const std::string& option) {
        return run_ogr2ogr(
            source, name,
            "-dsco MAXZOOM=7 -dsco MAX_SIZE=1200 -dsco MAX_MEMORY=1MB -dsco " + option);
    });
}

TEST_P(Shards, OfVectorsMergeToOneRunWithAnyThinningAndLayerOptions) {
    const std::string source = ogr2ogr(features("in", random_features(73, 900)), "in.fgb");
    const std::string options =
        is_mbtiles()
            ? "-dsco MAXZOOM=7 -dsco THINNING=DENSEST -lco MERGE_LINES=YES -lco DROP_RATE=2"
            : "-dsco MAXZOOM=AUTO -dsco THINNING=UNIFORM -lco CLUSTER_DISTANCE=9";
    expect_same_as_one_run([&](const std::string& name, const std::string& option) {
        return run_ogr2ogr(source, name, options + " -dsco MAX_FEATURES=60 -dsco " + option);
    });
}

using ShardSet = Workspace;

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

}  // namespace
}  // namespace tilewright::test
