// Each rule of `tilewright verify`, broken once.
#include "autotest/support/shapes.h"
#include "frmts/mvt/tile_builder.h"
#include "frmts/pmtiles/directory.h"
#include "frmts/pmtiles/header.h"
#include "frmts/port/json.h"

namespace tilewright::test {
namespace {

class Verify : public Workspace {
  protected:
    /// "severity rule tile" for each finding.
    std::vector<std::string> findings(const std::string& name) const {
        const Exit exit = run("tilewright verify --deep --json " + name);
        const Json report = parse_json(exit.output);
        EXPECT_EQ(exit.code, report["valid"] == true ? 0 : 1);
        std::vector<std::string> lines;
        for (const Json& finding : report["findings"]) {
            lines.push_back(text_member(finding, "severity") + " " + text_member(finding, "rule") +
                            (finding["tile"].is_null() ? "" : " " + text_member(finding, "tile")));
        }
        return lines;
    }
};

Bytes tile_with(mvt::GeometryType type, const mvt::Geometry& geometry, ByteView attributes = {}) {
    Bytes commands(mvt::encoded_size_bound(geometry));
    commands.resize(mvt::put_geometry(commands.data(), type, geometry) - commands.data());
    const std::vector<std::string> keys{"v"};
    mvt::TileBuilder builder;
    builder.begin_layer("points", 4096, keys);
    builder.add({{}, type, attributes, commands});
    builder.end_layer();
    return to_bytes(builder.bytes());
}

TEST_F(Verify, ReportsEachRuleOfMbtiles) {
    const Bytes good = point_tile("points");
    write_vector_archive(path("good.mbtiles"), {{{2, 1, 0}, good}, {{3, 2, 1}, good}},
                         Compression::None);
    EXPECT_THAT(findings("good.mbtiles"), IsEmpty());
    const auto row = [](const char* name, const std::string& value) {
        return fmt::format("REPLACE INTO metadata VALUES ('{}', '{}')", name, value);
    };
    const auto tile = [](ByteView bytes) {
        return "UPDATE tiles SET tile_data = " + blob(bytes) + " WHERE zoom_level = 3";
    };
    const auto polygon = [&](const mvt::Geometry& rings) {
        return tile(tile_with(mvt::GeometryType::Polygon, rings));
    };
    Bytes twice = good;
    append(twice, good);
    const std::vector<std::pair<std::string, std::string>> cases{
        {"PRAGMA writable_schema = ON; UPDATE sqlite_master SET rootpage = 99 WHERE name = 'name'",
         "error mbtiles.database"},
        {"ALTER TABLE metadata ADD extra", "error mbtiles.schema"},
        {"ALTER TABLE tiles RENAME tile_row TO y", "error mbtiles.schema"},
        {"DELETE FROM metadata WHERE name = 'name'", "error mbtiles.required-row"},
        {"DELETE FROM metadata WHERE name = 'json'", "error mbtiles.required-row"},
        {row("format", "application/vnd.mapbox-vector-tile"), "error mbtiles.required-row"},
        {row("name", "caf\xE9"), "error mbtiles.utf8"},
        {row("bounds", "1,2,3"), "error mbtiles.row-value"},
        {"DROP INDEX name; INSERT INTO metadata VALUES ('name', 'again')",
         "warning mbtiles.repeated-row"},
        {"INSERT INTO tiles VALUES (3, 8, 0, x'00')", "error mbtiles.coordinates"},
        {"DROP INDEX tile_index; INSERT INTO tiles SELECT * FROM tiles",
         "error mbtiles.repeated-tile 3/2/1"},
        {"INSERT INTO tiles VALUES (3, 0, 0, NULL)", "warning mbtiles.empty-tile 3/0/7"},
        {"UPDATE tiles SET tile_row = (1 << zoom_level) - 1 - tile_row", "error mbtiles.scheme"},
        {"CREATE TABLE grids AS SELECT zoom_level, tile_column, tile_row, x'00' AS grid FROM tiles",
         "error mbtiles.grid 3/2/1"},
        {row("minzoom", "3"), "error metadata.zooms"},
        {row("maxzoom", "9"), "warning metadata.zooms"},
        {row("bounds", "100,0,110,10"), "error metadata.bounds"},
        {"INSERT INTO tiles SELECT 3, 7, 6, tile_data FROM tiles LIMIT 1",
         "warning metadata.bounds"},
        {row("center", "100,0,2"), "warning metadata.center"},
        {row("type", "raster"), "warning metadata.type"},
        {row("json", R"({"vector_layers":[{"id":"points"}]})"), "error metadata.vector-layers"},
        {row("json", R"({"vector_layers":[{"id":"points","fields":{"v":"Mixed"}}]})"),
         "warning metadata.field-type"},
        {row("json", R"({"vector_layers":[{"id":"points","fields":{},"maxzoom":4}]})"),
         "error metadata.layer-zooms"},
        {tile(point_tile("unlisted")), "error metadata.vector-layers 3/2/1"},
        {"DELETE FROM tiles", "warning tile.none"},
        {tile(compressed(good, Compression::Gzip)), "error tile.compression 3/2/1"},
        {tile(png_of(opaque)), "error tile.format 3/2/1"},
        {row("format", "png") + "; UPDATE tiles SET tile_data = " + blob(png_of(opaque)) + ";" +
             tile(png_of(opaque, 64)),
         "warning tile.size 3/2/1"},
        {tile(ByteView(good).first(12)), "error tile.damaged 3/2/1"},
        {tile(twice), "error mvt.layer 3/2/1"},
        {tile(tile_with(mvt::GeometryType::Point, {{{1, 1}}, {1}},
                        Bytes{0, 2, 0x28, 1, 0, 2, 0x28, 2})),
         "error mvt.attributes 3/2/1"},
        {tile(tile_with(mvt::GeometryType::Line, {{{1, 1}, {1, 1}}, {2}})),
         "error mvt.geometry 3/2/1"},
        {polygon({{{0, 0}, {0, 9}, {9, 9}}, {3}}), "error mvt.geometry 3/2/1"},
        {polygon({{{0, 0}, {9, 0}, {0, 5}, {3, 5}}, {4}}), "error mvt.geometry 3/2/1"}};
    for (const auto& [statements, finding] : cases) {
        write_file(path("bad.mbtiles"), contents_of(path("good.mbtiles")));
        sql(path("bad.mbtiles"), statements);
        EXPECT_THAT(findings("bad.mbtiles"), testing::Contains(finding)) << statements;
    }
}

struct Parts {
    pmtiles::Header header;
    pmtiles::Directory root;
    std::string metadata = "{}";
    std::size_t padding = 0;
    std::function<void(Bytes&)> damage = [](Bytes& /*file*/) {};
};

Bytes assemble(const std::function<void(Parts&)>& change) {
    const Bytes png = png_of(opaque, 1);
    const auto size = static_cast<std::uint32_t>(png.size());
    Parts parts{{{},
                 {},
                 {},
                 {},
                 3,
                 2,
                 2,
                 true,
                 Compression::None,
                 Compression::None,
                 TileFormat::Png,
                 {0, 1},
                 {},
                 {}},
                {{0, 0, size, 1}, {1, size, size, 2}}};
    change(parts);
    Bytes file(pmtiles::header_size + parts.padding);
    const auto add = [&](ByteView bytes) {
        append(file, bytes);
        return Section{file.size() - bytes.size(), bytes.size()};
    };
    parts.header.root = add(pmtiles::encode(parts.root));
    parts.header.metadata = add(as_bytes(parts.metadata));
    parts.header.tile_data = {add(png).offset, 2 * add(png).length};
    parts.header.leaves.offset = file.size();
    std::ranges::copy(pmtiles::encode(parts.header), file.begin());
    parts.damage(file);
    return file;
}

TEST_F(Verify, ReportsEachRuleOfPMTiles) {
    write_file(path("good.pmtiles"), assemble([](Parts& /*parts*/) {}));
    EXPECT_THAT(findings("good.pmtiles"), IsEmpty());
    const std::vector<std::pair<std::function<void(Parts&)>, std::string>> cases{
        {[](Parts& p) { p.damage = [](Bytes& file) { file[7] = 4; }; }, "error pmtiles.header"},
        {[](Parts& p) { p.damage = [](Bytes& file) { file.pop_back(); }; }, "error pmtiles.header"},
        {[](Parts& p) { p.damage = [](Bytes& file) { file[96] = 2; }; },
         "error pmtiles.header-value"},
        {[](Parts& p) { p.header.bounds.north = 100; }, "error pmtiles.header-value"},
        {[](Parts& p) {
             p.header.bounds = {170, 0, -170, 1};
         },
         "warning metadata.bounds"},
        {[](Parts& p) { p.damage = [](Bytes& file) { store<std::uint64_t>(&file[40], 0); }; },
         "warning pmtiles.leaf-offset"},
        {[](Parts& p) { p.padding = 16384; }, "error pmtiles.root-position"},
        {[](Parts& p) { p.damage = [](Bytes& file) { ++file[32]; }; }, "error pmtiles.sections"},
        {[](Parts& p) { p.root[0].run_length = 2; }, "error pmtiles.directory"},
        {[](Parts& p) { p.root.clear(); }, "error pmtiles.directory"},
        {[](Parts& p) { p.root[1].length = 0; }, "error pmtiles.entry 1/0/0"},
        {[](Parts& p) { p.root[1].offset = 999; }, "error pmtiles.entry 1/0/0"},
        {[](Parts& p) { std::swap(p.root[0].offset, p.root[1].offset); },
         "error pmtiles.clustered 0/0/0"},
        {[](Parts& p) { ++p.header.addressed_tiles; }, "error pmtiles.counts"},
        {[](Parts& p) { ++p.header.tile_entries; }, "error pmtiles.counts"},
        {[](Parts& p) { ++p.header.tile_contents; }, "error pmtiles.counts"},
        {[](Parts& p) { p.metadata = "[]"; }, "error pmtiles.metadata"},
        {[](Parts& p) { p.metadata = R"({"name":1})"; }, "error pmtiles.metadata"},
        {[](Parts& p) { p.metadata = R"({"version":"2"})"; }, "warning metadata.version"},
        {[](Parts& p) { p.header.zooms.max = 0; }, "error metadata.zooms"},
        {[](Parts& p) { p.header.tile_type = TileFormat::Jpeg; }, "error tile.format 0/0/0"}};
    for (const auto& [change, finding] : cases) {
        write_file(path("bad.pmtiles"), assemble(change));
        EXPECT_THAT(findings("bad.pmtiles"), testing::Contains(finding));
    }
    EXPECT_THAT(run("tilewright verify bad.pmtiles").output,
                AllOf(HasSubstr("error [tile.format] tile 0/0/0: "), HasSubstr("NOT valid")));
}

}  // namespace
}  // namespace tilewright::test
