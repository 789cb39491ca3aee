// tilewright info and tile, copy --dry-run, and the help of every command.
#include <regex>

#include "autotest/support/contents.h"
#include "autotest/support/scripted_server.h"
#include "autotest/support/shapes.h"
#include "frmts/port/json.h"

namespace tilewright::test {
namespace {

class Info : public EachContainer {
  protected:
    Json report(const std::string& arguments) const {
        const Exit exit = run("tilewright info --json " + arguments);
        EXPECT_EQ(exit.code, 0) << exit.output;
        return parse_json(exit.output);
    }

    /// The first `count` tiles of a zoom. One in ten also has a layer with a long name.
    static Tiles many_tiles(int zoom, std::uint32_t count) {
        std::mt19937 random(4);
        Tiles tiles;
        for (std::uint32_t i = 0; i < count; ++i) {
            Bytes& bytes = tiles[{zoom, i >> zoom, i % (1U << zoom)}] = point_tile("small", i);
            if (random() % 10 == 0) append(bytes, point_tile(std::string(300, 'L')));
        }
        return tiles;
    }
};

TEST_P(Info, ZoomsAndLargestTilesAreThoseOfTheArchive) {
    const std::string archive =
        ogr2ogr(features("in", random_features(2, 300)), named("in"), "-dsco MAXZOOM=6");
    std::map<int, std::pair<std::uint64_t, std::uint64_t>> zooms;
    std::multiset<std::size_t, std::greater<>> sizes;
    const Tiles tiles = tiles_of(archive);
    for (const auto& [tile, bytes] : tiles) {
        ++zooms[tile.z].first;
        zooms[tile.z].second += bytes.size();
        sizes.insert(bytes.size());
    }
    const Json found = report(archive);
    EXPECT_EQ(found["format"], "pbf");
    EXPECT_EQ(found["sampled"], false);
    EXPECT_EQ(found["tiles"], tiles.size());
    ASSERT_EQ(found["zooms"].size(), 7);
    for (const Json& zoom : found["zooms"]) {
        EXPECT_EQ(zoom["tiles"], zooms[zoom["zoom"]].first);
        EXPECT_EQ(zoom["bytes"], zooms[zoom["zoom"]].second);
    }
    ASSERT_EQ(found["largest_tiles"].size(), 10);
    for (auto size = sizes.begin(); const Json& tile : found["largest_tiles"]) {
        EXPECT_EQ(tile["bytes"], *size++);
        EXPECT_EQ(report(archive + " --tile " + text_member(tile, "tile"))["bytes"], tile["bytes"]);
        if (is_sanitized) break;
    }
    std::uint64_t plain_bytes = 0;
    for (const auto& [tile, bytes] : plain_tiles_of(archive)) plain_bytes += bytes.size();
    EXPECT_EQ(found["layers"][0]["bytes"], plain_bytes);
    EXPECT_THAT(run("tilewright info " + archive).output,
                AllOf(HasSubstr("Zooms    0 to 6"), HasSubstr("####"), HasSubstr("in: kind"),
                      Not(HasSubstr("sample"))));
}

TEST_P(Info, ATilesBytesGoToTheAttributeThatTakesThem) {
    const std::string text = std::string(1000, 'x');
    const std::string archive =
        ogr2ogr(features("in", {{"POINT(1 1)", R"("n":5,"\u001b[2J":")" + text + '"'},
                                {"POINT(2 2)", R"("n":5)"}}),
                named("in"));
    const Json layer = report(archive + " --tile 0/0/0")["layers"][0];
    EXPECT_EQ(layer["features"], 2);
    // A key and a value each have a byte for their field and their length; a tag is two bytes.
    EXPECT_EQ(layer["attributes"][0]["bytes"], (2 + 4) + (3 + 3 + 1000) + 2);
    EXPECT_EQ(layer["attributes"][1]["bytes"], (2 + 1) + (2 + 2) + 2 * 2);
    EXPECT_EQ(layer["geometry_bytes"], 2 * (2 + 1 + 2 + 2));
    EXPECT_THAT(run("tilewright info " + archive).output, Not(HasSubstr("\x1b")));
}

TEST_P(Info, ALargeArchiveIsSampledAndSaysSo) {
    write_compressed(path(named("in")), many_tiles(8, 51'000), Compression::None);
    const Json exact = report(named("in") + " --exact");
    const Json sampled = report(named("in"));
    EXPECT_EQ(exact["sampled"], false);
    EXPECT_EQ(sampled["sampled"], true);
    EXPECT_EQ(exact["layers"][0]["name"], "small");
    EXPECT_EQ(exact["layers"][0]["features"], 51'000);
    for (const Json& layer : sampled["layers"]) {
        const double expected = exact["layers"][layer["name"] == "small" ? 0 : 1]["bytes"];
        EXPECT_NEAR(layer["bytes"].get<double>(), expected, 0.15 * expected);
    }
    EXPECT_THAT(run("tilewright info " + named("in")).output,
                HasSubstr("from a sample of 400 tiles"));
}

TEST_P(Info, ADryRunCountsWhatTheExtractThenHasAndFetchesNoTile) {
    std::mt19937 random(1);
    Tiles tiles;
    TileRange::whole(3).for_each([&](TileId tile) {
        Bytes& bytes = tiles[tile] = png_of(rgba(tile.x, tile.y, 0));
        std::generate_n(std::back_inserter(bytes), 400'000, std::ref(random));
    });
    write_archive(path(named("in")), tiles, declaring(TileFormat::Png));
    std::uint64_t bytes = 0;
    const std::string box = " --bbox -170,10,100,80 ";
    for (const auto& [tile, data] : tiles_of(copy(named("in") + box, "out.pmtiles"))) {
        bytes += data.size();
    }

    ScriptedServer server(path(""));
    for (const std::string& input : {named("in"), server.url(named("in"))}) {
        EXPECT_THAT(
            run(fmt::format("tilewright copy --dry-run {} {} no.pmtiles", input, box)).output,
            testing::StartsWith(fmt::format("28 tiles, {} bytes", bytes)));
    }
    EXPECT_LT(server.take_traffic().bytes, bytes / 5);
    EXPECT_FALSE(files().contains("no.pmtiles"));
    EXPECT_THAT(run("tilewright copy --dry-run out.pmtiles " + named("in") + " t/").output,
                testing::StartsWith("64 tiles"));
    EXPECT_EQ(report(server.url(named("in")))["zooms"], report(named("in"))["zooms"]);
}

TEST_P(Info, TilePrintsTheStoredBytesOrSaysWhatThereIs) {
    write_compressed(path(named("in")), {{{2, 1, 0}, point_tile("a")}}, Compression::Gzip);
    const std::string command = "tilewright tile " + named("in");
    EXPECT_EQ(run(command + " 2/1/0").output, as_text(tiles_of(path(named("in"))).begin()->second));
    EXPECT_EQ(run(command + " 2/1/0.pbf --decompress").output, as_text(point_tile("a")));
    EXPECT_THAT(run(command + " 2/1/3").output, HasSubstr("from the bottom it is 2/1/0"));
    EXPECT_THAT(run(command + " 5/1/3").output, HasSubstr("its zooms are 2 to 2"));
    EXPECT_EQ(run(command + " 2/0/0").code, 1);
    EXPECT_EQ(run(command + " 2/1/0 > /dev/full").code, 1);
    for (const char* name : {" 2/4/0", " 2/1", " 2/1/0/0", " 31/0/0", " 2/1/0.5", " a/b/c"}) {
        EXPECT_EQ(run(command + name).code, 2) << name;
    }
}

FOR_EACH_CONTAINER(Info);

using InfoOfMBTiles = Workspace;

TEST_F(InfoOfMBTiles, AZoomOfVeryManyRowsIsCountedAndItsSizesAreSampled) {
    write_archive(path("in.mbtiles"), {{{0, 0, 0}, png_of(0)}}, declaring(TileFormat::Png));
    sql(path("in.mbtiles"),
        "WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n LIMIT 1200007) "
        "INSERT INTO tiles SELECT 11, i / 2048, i % 2048, "
        "zeroblob(CASE WHEN i % 2048 < 512 THEN 9 ELSE 1 END) FROM n");
    const Json zoom = parse_json(run("tilewright info --json in.mbtiles").output)["zooms"][1];
    EXPECT_EQ(zoom["tiles"], 1200007);
    EXPECT_NEAR(zoom["bytes"].get<double>(), 3.6e6, 0.1e6);
    EXPECT_GT(zoom["sampled_tiles"], 10000);
    EXPECT_THAT(run("tilewright info in.mbtiles").output, HasSubstr("~ From a sample of"));
}

TEST_F(InfoOfMBTiles, EveryPublicFileIsDescribedOrRefusedByName) {
    REQUIRE_SHARED_DATA();
    for (const std::string container : {"mbtiles/", "pmtiles/"}) {
        for (const std::string& name : files_under(shared_file(container))) {
            const std::string archive = shared_file(container + name);
            const Exit exit = run("tilewright info " + archive);
            EXPECT_EQ(exit.code, name.starts_with("invalid") ? 1 : 0) << exit.output;
            EXPECT_THAT(exit.output, HasSubstr(name));
            if (exit.code != 0) continue;
            const std::size_t count = tiles_of(archive).size();
            EXPECT_THAT(exit.output, HasSubstr(count == 0 ? "Tiles    none"
                                                          : fmt::format("Tiles    {},", count)));
        }
    }
}

TEST(Help, EachCommandHasExamplesAndItsFlagsAreInTheManPageAndTheCompletion) {
    const std::string source = SOURCE_FOLDER "/apps/tilewright/";
    std::string manual(as_text(contents_of(source + "tilewright.1")));
    std::erase(manual, '\\');
    const auto completions = [&](const std::string& words, int position) {
        return shell(fmt::format(
                         "bash -c '. {}completion.bash; COMP_WORDS=(tilewright {}); COMP_CWORD={}; "
                         "_tilewright tilewright; echo \"${{COMPREPLY[*]}} \"'",
                         source, words, position))
            .output;
    };
    EXPECT_EQ(completions("\"\"", 1), "--help --version copy info serve tile diff verify shard \n");
    EXPECT_EQ(completions("copy --scheme t", 3), "tms \n");
    const std::regex flag("\n  (--[a-z-]+)");
    int flags = 0;
    for (const std::string command : {"copy", "info", "serve", "tile", "diff", "verify", "shard"}) {
        const std::string help = shell("tilewright " + command + " --help").output;
        EXPECT_THAT(help, HasSubstr("Examples:\n  tilewright " + command));
        const std::string offered = completions(command + " --", 2);
        for (std::sregex_iterator at(help.begin(), help.end(), flag), end; at != end;
             ++at, ++flags) {
            EXPECT_THAT(manual, HasSubstr(at->str(1)));
            EXPECT_THAT(offered, HasSubstr(at->str(1) + " "));
        }
    }
    EXPECT_GT(flags, 25);
}

}  // namespace
}  // namespace tilewright::test
