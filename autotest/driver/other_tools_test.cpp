// Archives as tilemaker, Martin and tippecanoe write them, and ours as their tools check them.
#include "autotest/support/pixels.h"
#include "autotest/support/shapes.h"
#include "frmts/archive/archive.h"
#include "frmts/pmtiles/directory.h"
#include "frmts/pmtiles/header.h"

namespace tilewright::test {
namespace {

class OtherTools : public Workspace {
  protected:
    /// As tilemaker lays it out: the tiles from byte 16384, then the leaves, then the metadata.
    void write_as_tilemaker(const pmtiles::Directory& root, ByteView tiles, ByteView leaves,
                            int zoom) const {
        const Bytes coded = compressed(pmtiles::encode(root), Compression::Gzip);
        const Bytes json =
            compressed(as_bytes(R"({"vector_layers":[{"id":"points","fields":{"v":"Number"}}]})"),
                       Compression::Gzip);
        const std::uint64_t leaves_start = leaves.empty() ? 0 : pmtiles::root_limit + tiles.size();
        pmtiles::Header header;
        header.root = {pmtiles::header_size, coded.size()};
        header.metadata = {pmtiles::root_limit + tiles.size() + leaves.size(), json.size()};
        header.leaves = {leaves_start, header.metadata.offset - leaves_start};
        header.tile_data = {pmtiles::root_limit, leaves_start - pmtiles::root_limit};
        header.internal_compression = Compression::Gzip;
        header.tile_compression = Compression::None;
        header.tile_type = TileFormat::Mvt;
        header.zooms = {zoom, zoom};
        header.center.zoom = zoom;
        Bytes file = pmtiles::encode(header);
        append(file, coded);
        file.resize(pmtiles::root_limit);
        for (const ByteView section : {tiles, leaves, ByteView(json)}) append(file, section);
        write_file(path("t.pmtiles"), file);
    }

    /// The checks of Martin's `mbtiles validate`, with Python's MD5. `hashes` selects each tile's
    /// bytes and its digest.
    std::string martins_verdict(const std::string& name, const std::string& hashes) const {
        text_file("check.py", R"(
import hashlib, sqlite3, sys
file = sqlite3.connect(sys.argv[1])
md5 = lambda data: hashlib.md5(data).hexdigest().upper()
rows = file.execute("SELECT zoom_level, tile_column, tile_row, tile_data FROM tiles ORDER BY 1, 2, 3")
total = md5(b"".join(b"%d%d%d%s" % row for row in rows))
stored, = file.execute("SELECT value FROM metadata WHERE name = 'agg_tiles_hash'").fetchone()
print(total == stored, {md5(data) == digest for data, digest in file.execute(sys.argv[2])}, end="")
)");
        return run(fmt::format("/usr/bin/python3 check.py {} '{}'", name, hashes)).output;
    }

    std::string two_points() const { return features("a", {{"POINT(1 1)"}, {"POINT(50 50)"}}); }
    std::string one_point() const { return features("b", {{"POINT(2 2)"}}); }
};

TEST_F(OtherTools, ALeafOfTenMillionEntriesIsRead) {
    constexpr std::size_t count = 10'000'000;
    Bytes tiles = point_tile("points", 1);
    const std::size_t size = tiles.size();
    append(tiles, point_tile("points", 2));
    ASSERT_TRUE(tiles.size() == 2 * size && size < 127);

    // The columns are steps, run lengths, lengths and offsets. The two tiles take turns.
    Bytes leaf;
    append_varint(leaf, count);
    append_varint(leaf, first_index(12));
    leaf.resize(leaf.size() + 2 * count - 1, 1);
    leaf.resize(leaf.size() + count, static_cast<std::uint8_t>(size));
    const std::size_t offsets = leaf.size();
    leaf.resize(offsets + count);
    for (std::uint8_t *at = &leaf[offsets], *end = at + count; at < end; at += 2) *at = 1;
    leaf = compressed(leaf, Compression::Gzip);
    write_as_tilemaker({{first_index(12), 0, static_cast<std::uint32_t>(leaf.size()), 0}}, tiles,
                       leaf, 12);

    const char* cap = is_sanitized ? "" : "ulimit -d 1048576; ";
    const Exit exit =
        run(fmt::format("{}tilewright copy t.pmtiles o.pmtiles --bbox=-100,40,-99,41", cap));
    ASSERT_EQ(exit.code, 0) << exit.output;
    const Tiles copied = tiles_of(path("o.pmtiles"));
    EXPECT_EQ(copied.size(), Box::of(Bounds{-100, 40, -99, 41}).tiles(12).count());
    for (const auto& [tile, bytes] : copied) {
        EXPECT_EQ(bytes, point_tile("points", (index_of(tile) - first_index(12)) % 2 == 0 ? 1 : 2));
    }
}

TEST_F(OtherTools, TilemakersWrappedLengthIsReadWithAWarningAndMendedByACopy) {
    const Bytes tile = point_tile("points", 7);
    write_as_tilemaker({{0, 0, static_cast<std::uint32_t>(tile.size()), 1}}, tile, {}, 0);
    const Messages messages;
    EXPECT_EQ(read_features(path("t.pmtiles")).at(0)->GetFieldAsDouble("v"), 7);
    EXPECT_THAT(messages.warnings, HasSubstr("tilemaker"));
    EXPECT_THAT(run("tilewright verify t.pmtiles").output,
                AllOf(HasSubstr("warning [pmtiles.leaf-offset]"), HasSubstr("wrapped round")));
    EXPECT_EQ(tiles_of(copy("t.pmtiles", "o.pmtiles")), (Tiles{{{0, 0, 0}, tile}}));
    EXPECT_THAT(run("tilewright verify o.pmtiles").output, HasSubstr("warnings: 0"));
}

TEST_F(OtherTools, MartinsHashesHoldAfterEveryUpdateAndCopy) {
    const std::string images = "SELECT tile_data, tile_id FROM images";
    const std::string stale = "INSERT INTO metadata VALUES ('agg_tiles_hash', 'OLD')";
    sql(ogr2ogr(two_points(), "normal.mbtiles", "-dsco SCHEMA=DEDUPLICATED"), stale);
    EXPECT_EQ(martins_verdict("normal.mbtiles", images), "False {True}");
    copy("normal.mbtiles --maxzoom 2 --co SCHEMA=DEDUPLICATED", "part.mbtiles");
    EXPECT_EQ(martins_verdict("part.mbtiles", images), "True {True}");
    EXPECT_EQ(metadata_of(copy("normal.mbtiles", "o.pmtiles")).text.find("agg_tiles_hash"),
              nullptr);
    ogr2ogr(one_point(), "normal.mbtiles", "-update");
    EXPECT_EQ(martins_verdict("normal.mbtiles", images), "True {True}");

    sql(ogr2ogr(two_points(), "flat.mbtiles"),
        stale +
            "; ALTER TABLE tiles RENAME TO tiles_with_hash; ALTER TABLE tiles_with_hash ADD "
            "tile_hash text; CREATE VIEW tiles AS SELECT zoom_level, tile_column, tile_row, "
            "tile_data FROM tiles_with_hash");
    ogr2ogr(one_point(), "flat.mbtiles", "-update");
    EXPECT_EQ(martins_verdict(
                  "flat.mbtiles",
                  "SELECT tile_data, tile_hash FROM tiles_with_hash WHERE tile_hash NOT NULL"),
              "True {True}");
    EXPECT_EQ(tiles_of(path("flat.mbtiles")), tiles_of(path("normal.mbtiles")));
    EXPECT_EQ(counts_of(path("flat.mbtiles")).at("b"), 1);
}

TEST_F(OtherTools, AKeyThatIsTakenByOtherBytesIsNotReused) {
    const std::string wanted = ogr2ogr(two_points(), "wanted.mbtiles", "-dsco SCHEMA=DEDUPLICATED");
    const std::string archive = copy("wanted.mbtiles --co SCHEMA=DEDUPLICATED", "a.mbtiles");
    ogr2ogr(one_point(), "wanted.mbtiles", "-update");
    sql(archive, "ATTACH '" + wanted +
                     "' AS w; INSERT OR IGNORE INTO images SELECT x'00', tile_id FROM w.images");
    EXPECT_EQ(tiles_of(ogr2ogr(one_point(), "a.mbtiles", "-update")), tiles_of(wanted));
    EXPECT_EQ(
        sql(archive, "SELECT count(*) FROM images WHERE tile_id NOT IN (SELECT tile_id FROM map)"),
        sql(archive, "SELECT 0"));
}

TEST_F(OtherTools, AViewThatCannotBeUpdatedFailsTheCommand) {
    const std::string filtered =
        "ALTER TABLE tiles RENAME TO all_tiles; CREATE VIEW tiles AS SELECT * FROM all_tiles WHERE "
        "1";
    sql(ogr2ogr(two_points(), "v.mbtiles"), filtered);
    sql(translate(raster("in.tif"), "r.mbtiles"), filtered);
    for (const std::string& command :
         {"ogr2ogr -update v.mbtiles " + one_point(), std::string("gdalwarp in.tif r.mbtiles")}) {
        const Exit exit = run(command);
        EXPECT_EQ(exit.code, 1) << command;
        EXPECT_THAT(exit.output, HasSubstr("cannot be updated"));
    }
}

TEST_F(OtherTools, APmtilesHeaderHasWestBelowEastAndASemanticVersion) {
    const std::string source = features(
        "a",
        {{"POINT(170 0)"}, {"POINT(179.99999 1)"}, {"POINT(-179.99999 2)"}, {"POINT(-170 3)"}});
    ogr2ogr(source, "a.mbtiles", "-dsco BOUNDS=170,0,-170,3 -dsco CENTER=175,1,20");
    for (const std::string& archive :
         {copy("a.mbtiles", "copied.pmtiles"),
          ogr2ogr(source, "made.pmtiles", "-dsco BOUNDS=170,0,-170,3 -dsco VERSION=2")}) {
        const pmtiles::Header header = pmtiles::decode_header(contents_of(archive));
        EXPECT_EQ(header.bounds, (Bounds{-180, 0, 180, 3}));
        EXPECT_GE(std::abs(header.center.longitude), 170);
        EXPECT_TRUE(header.zooms.contains(header.center.zoom));
        EXPECT_EQ(metadata_of(archive).text.get("version"), "2.0.0");
    }
    EXPECT_THAT(warnings, HasSubstr("crosses the antimeridian"));
    for (const auto& [given, stored] : {std::pair("1.1", "1.1.0"),
                                        {"v3", "3.0.0"},
                                        {"1.2.3-beta.1", "1.2.3-beta.1"},
                                        {"May", "May"}}) {
        copy(fmt::format("--overwrite a.mbtiles --co VERSION={}", given), "v.pmtiles");
        EXPECT_EQ(metadata_of(path("v.pmtiles")).text.get("version"), stored);
        EXPECT_EQ(warnings.empty(), given != std::string_view("May")) << warnings;
    }
}

class Defaults : public EachContainer {
  protected:
    void expect_sound(const std::string& archive) const {
        EXPECT_THAT(run("tilewright verify --deep " + archive).output,
                    HasSubstr("valid (errors: 0, warnings: 0)"));
        const Center center = metadata_of(archive).center.value_or(Center());
        Box point;
        point.add(longitude_to_world(center.longitude), latitude_to_world(center.latitude));
        EXPECT_TRUE(
            open_archive(archive)->has_tile_in(point.grown(1e-9).tiles(zooms_of(archive).back())))
            << archive << " has no tile at " << to_text(center);
    }
};
FOR_EACH_CONTAINER(Defaults);

TEST_P(Defaults, PassVerifyAndHaveACentreInTheDataAlsoAfterACopy) {
    RasterSpec on_antimeridian{{300, 200}};
    on_antimeridian.crs = "EPSG:32660";
    on_antimeridian.transform = {700000, 500, 0, 5000000, 0, -500};
    const std::vector<std::string> archives{
        ogr2ogr(features("one", {{"POINT(8 47)"}}), named("one")),
        ogr2ogr(features("apart", {{"POINT(-120 40)"}, {"POINT(150 -35)"}}), named("apart"),
                "-dsco MAXZOOM=9"),
        ogr2ogr(features("fiji", {{"POINT(178 -18)"}, {"POINT(-179 -17)"}}), named("fiji")),
        ogr2ogr(features("many", random_features(3, 60)), named("many"), "-dsco MAXZOOM=7"),
        translate(raster("in.tif"), named("scene")),
        translate(raster("far.tif", on_antimeridian), named("far"))};
    for (const std::string& archive : archives) {
        expect_sound(archive);
        for (const char* output : {"copy.mbtiles", "copy.pmtiles"}) {
            expect_sound(copy("--overwrite " + archive, output));
            expect_sound(copy("--overwrite --bbox 3,-60,180,60 " + archive, output));
        }
    }
    expect_sound(copy(archives[0] + " " + archives[2], named("merged")));
}

}  // namespace
}  // namespace tilewright::test
