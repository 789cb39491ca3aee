// tilewright diff
#include <filesystem>

#include "autotest/support/contents.h"
#include "autotest/support/shapes.h"
#include "frmts/port/json.h"

namespace tilewright::test {
namespace {

using Diff = Workspace;

TEST_F(Diff, ACopyIsTheSameInAnyContainerAndCompression) {
    const std::string in = ogr2ogr(features("in", random_features(6, 100)), "in.mbtiles");
    for (const std::string& other :
         {copy(in + " --co TILE_COMPRESSION=BROTLI", "a.pmtiles"),
          copy(in + " --co TILE_COMPRESSION=ZSTD --co SPEC_VERSION=2.0", "b.mbtiles"),
          copy("a.pmtiles --scheme tms", "t/")}) {
        const Exit exit = run("tilewright diff in.mbtiles " + other);
        EXPECT_EQ(exit.code, 0) << other;
        EXPECT_EQ(exit.output,
                  fmt::format("The same content, in {} tiles.\n", tiles_of(in).size()));
    }
}

TEST_F(Diff, EveryPublicFileIsTheSameAsItsCopyInTheOtherContainer) {
    REQUIRE_SHARED_DATA();
    for (const std::string container : {"mbtiles", "pmtiles"}) {
        for (const auto& entry : std::filesystem::directory_iterator(shared_file(container))) {
            const std::string original = entry.path();
            if (entry.path().stem().string().starts_with("invalid")) continue;
            const std::string other =
                zooms_of(original).empty()
                    ? original
                    : copy("--overwrite " + original,
                           container == "mbtiles" ? "a.pmtiles" : "a.mbtiles");
            const Exit exit = run(fmt::format("tilewright diff {} {}", other, original));
            EXPECT_EQ(exit.code, 0) << original << exit.output;
        }
    }
}

TEST_F(Diff, SeededEditsToRunsOfTilesAreListedExactly) {
    for (const unsigned seed : {1, 2, 3}) {
        std::mt19937 random(seed);
        std::array<Tiles, 2> sides;
        std::map<std::string, std::set<std::string>> expected{
            {"added", {}}, {"removed", {}}, {"changed", {}}};
        TileRange::whole(4).for_each([&](TileId tile) {
            // 0 is no tile, and most are 1, so that there are runs.
            const auto draw = [&] { return random() % 4 == 0 ? random() % 3 : 1; };
            const std::array values{draw(), draw()};
            for (const int side : {0, 1}) {
                if (values[side] > 0) {
                    sides[side][tile] = point_tile("a", static_cast<double>(values[side]));
                }
            }
            if (values[0] == values[1]) return;
            expected[values[0] == 0   ? "added"
                     : values[1] == 0 ? "removed"
                                      : "changed"]
                .insert(tile.name());
        });
        write_compressed(path("a.pmtiles"), sides[0], Compression::Gzip);
        write_compressed(path("b.mbtiles"), sides[1],
                         seed == 1 ? Compression::Gzip : Compression::None);
        const Exit exit = run("tilewright diff a.pmtiles b.mbtiles --json");
        EXPECT_EQ(exit.code, 1);
        const Json found = parse_json(exit.output);
        EXPECT_EQ(found["tiles"].get<decltype(expected)>(), expected);
        EXPECT_EQ(found["equal_tiles"],
                  sides[0].size() - expected["removed"].size() - expected["changed"].size());
        EXPECT_THAT(run("tilewright diff a.pmtiles b.mbtiles").output,
                    HasSubstr("removed tile " + *expected["removed"].begin() + "\n"));
    }
}

TEST_F(Diff, ADamagedTileIsAChangeAndNamesThatFollowTheFilesAreNot) {
    const std::string in = features("in", random_features(6, 20));
    ogr2ogr(in, "a.pmtiles");
    sql(ogr2ogr(in, "b.mbtiles"), "UPDATE metadata SET value = 9 WHERE name = 'maxzoom'");
    const Exit same = run("tilewright diff a.pmtiles b.mbtiles");
    EXPECT_EQ(same.code, 0) << same.output;
    EXPECT_THAT(same.output, HasSubstr("they declare the maxzoom 5 and 9"));
    sql(path("b.mbtiles"),
        "UPDATE tiles SET tile_data = substr(tile_data, 1, 30) WHERE zoom_level = 0");
    EXPECT_THAT(
        run("tilewright diff a.pmtiles b.mbtiles").output,
        AllOf(HasSubstr("b.mbtiles: tile 0/0/0"), HasSubstr("changed tile 0/0/0\nTiles: 0 added")));
}

TEST_F(Diff, MetadataThatDiffersIsNamedWithItsValues) {
    translate(raster("in.tif"), "a.mbtiles", "-co NAME=One -co ATTRIBUTION=Us");
    sql(copy("a.mbtiles --co NAME=Two", "b.mbtiles"),
        "DELETE FROM metadata WHERE name = 'attribution'; INSERT INTO metadata VALUES ('year', "
        "'1999')");
    const Exit exit = run("tilewright diff a.mbtiles b.mbtiles");
    EXPECT_EQ(exit.code, 1);
    EXPECT_THAT(
        exit.output,
        testing::StartsWith("removed metadata attribution: Us\nchanged metadata name: One -> Two\n"
                            "added metadata year: 1999\nTiles: 0 added, 0 removed, 0 changed"));
    EXPECT_EQ(
        to_text(parse_json(run("tilewright diff a.mbtiles b.mbtiles --json").output)["metadata"]),
        R"({"added":{"year":"1999"},"removed":{"attribution":"Us"},"changed":{"name":{"from":"One","to":"Two"}}})");
}

}  // namespace
}  // namespace tilewright::test
