// Damaged files, and files just past each limit of docs/limits.md.
#include <protozero/pbf_writer.hpp>

#include "autotest/support/pixels.h"
#include "autotest/support/shapes.h"
#include "frmts/archive/archive.h"
#include "frmts/image/jpeg.h"
#include "frmts/pmtiles/directory.h"
#include "frmts/pmtiles/header.h"
#include "frmts/port/hash.h"
#include "frmts/port/limits.h"

namespace tilewright::test {
namespace {

using Damage = EachContainer;
FOR_EACH_CONTAINER(Damage);

TEST_P(Damage, EveryTruncationIsNamed) {
    const std::string archive = "/vsimem/" + named("cut");
    Bytes whole =
        contents_of(ogr2ogr(features("in", {{"POINT(1 1)"}}), named("whole"), "-dsco MAXZOOM=1"));
    for (std::size_t size = whole.size() - 1; size > 0; --size) {
        VSIFCloseL(VSIFileFromMemBuffer(archive.c_str(), whole.data(), size, FALSE));
        // A PMTiles archive opens as long as it has its root directory.
        const Messages messages;
        std::string said;
        try {
            open_archive(archive);
            ASSERT_FALSE(is_mbtiles()) << size;
            said = messages.warnings;
        } catch (const std::runtime_error& error) {
            said = error.what();
        }
        ASSERT_THAT(said,
                    HasSubstr(size < 127 ? named("cut")
                                         : fmt::format("truncated: expected {} bytes, found {}",
                                                       whole.size(), size)));
    }
    VSIUnlink(archive.c_str());
}

using CutOff = Workspace;

TEST_F(CutOff, APmtilesFileThatIsOverwrittenWhileItIsReadGivesAnError) {
    const std::string archive = translate(raster("in.tif", {{900, 900}}), "out.pmtiles");
    const GDALDatasetUniquePtr dataset = open(archive);
    write_file(archive, contents_of(translate(raster("other.tif", {{999, 999}}), "other.pmtiles")));
    const Messages messages;
    EXPECT_ANY_THROW(read_rgba(*dataset));
    EXPECT_THAT(messages.errors, HasSubstr("changed while it was being read"));
}

TEST_F(CutOff, OfARasterPmtilesFileOnlyTheMissingTilesFail) {
    const std::string whole = translate(raster("in.tif", {{900, 900}}), "whole.pmtiles");
    const Bytes bytes = contents_of(whole);
    write_file(path("cut.pmtiles"), ByteView(bytes).first(bytes.size() * 3 / 4));
    const Messages messages;
    EXPECT_TRUE(read_rgba(path("cut.pmtiles"), "ZOOM_LEVEL=11") ==
                read_rgba(whole, "ZOOM_LEVEL=11"));
    EXPECT_THAT(messages.warnings, HasSubstr("truncated"));
    EXPECT_EQ(messages.errors, "");
    EXPECT_ANY_THROW(read_rgba(path("cut.pmtiles")));
    EXPECT_THAT(messages.errors, AllOf(HasSubstr("tile 12/"), HasSubstr("truncated")));
    EXPECT_THAT(faults_of(path("cut.pmtiles")), HasSubstr("truncated"));
    EXPECT_EQ(run("tilewright copy cut.pmtiles copy.pmtiles").code, 1);
    EXPECT_THAT(error_on_opening(path("cut.pmtiles"), "", GDAL_OF_UPDATE), HasSubstr("truncated"));
}

TEST_F(CutOff, OfAVectorPmtilesFileEveryTileThatIsThereIsRead) {
    for (const int zoom : {3, 8}) {
        // With leaves, which come last, the cut takes some of those. Without, it takes tiles.
        Tiles tiles;
        TileRange::whole(zoom).for_each([&](TileId tile) {
            Bytes& bytes = tiles[tile] = point_tile("points", tile.x * 256.0 + tile.y);
            bytes.resize(bytes.size() + scatter(index_of(tile)) % 200);
        });
        write_vector_archive(path("a.pmtiles"), tiles, Compression::None);
        const Bytes bytes = contents_of(path("a.pmtiles"));
        const pmtiles::Header header = pmtiles::decode_header(bytes);
        ASSERT_EQ(header.leaves.length > 0, zoom == 8);
        const std::uint64_t size = zoom == 8 ? bytes.size() - 1 : header.tile_data.end() - 1;
        const std::size_t all = read_features(path("a.pmtiles")).size();
        write_file(path("a.pmtiles"), ByteView(bytes).first(size));

        const Messages messages;
        const GDALDatasetUniquePtr dataset = open(path("a.pmtiles"));
        std::size_t found = 0;
        for (OGRLayer* layer : dataset->GetLayers()) {
            while (OGRFeatureUniquePtr(layer->GetNextFeature())) ++found;
        }
        EXPECT_THAT(messages.errors, HasSubstr("truncated"));
        EXPECT_TRUE(zoom == 3 ? found == 63 : found > all / 2 && found < all) << found;
    }
}

TEST_P(Damage, ABadImageIsNamedAndTheOthersStayReadable) {
    Bytes bad = png_of(rgba(1, 2, 3));
    bad.resize(bad.size() / 2);
    Metadata metadata;
    metadata.format = TileFormat::Png;
    write_archive(path(named("a")), {{{1, 0, 1}, bad}, {{1, 1, 0}, png_of(rgba(4, 5, 6))}},
                  metadata);
    const GDALDatasetUniquePtr dataset = open(path(named("a")));
    const Messages messages;
    EXPECT_ANY_THROW(read_rgba(*dataset));
    EXPECT_THAT(messages.errors, AllOf(HasSubstr(named("a")), HasSubstr("tile 1/0/1")));
    EXPECT_EQ(pixel_at(*dataset, 90, 45), rgba(4, 5, 6));
}

TEST_P(Damage, ABadVectorTileIsNamedAndTheOthersStayReadable) {
    const Bytes good = compressed(point_tile("points"), Compression::Gzip);
    write_vector_archive(
        path(named("a")),
        {{{1, 0, 0}, good}, {{1, 0, 1}, to_bytes(ByteView(good).first(20))}, {{1, 1, 1}, good}},
        Compression::Gzip);
    const Messages messages;
    EXPECT_EQ(read_features(path(named("a"))).size(), 2);
    EXPECT_THAT(messages.errors, HasSubstr("tile 1/0/1"));
    EXPECT_EQ(run("ogr2ogr out.geojson " + named("a")).code, 1);
}

TEST_P(Damage, AnArchiveWithNoReadableLayerDoesNotPassForEmpty) {
    Metadata metadata;
    metadata.format = TileFormat::Mvt;
    write_archive(path(named("a")),
                  {{{0, 0, 0}, to_bytes(ByteView(point_tile("points")).first(12))}}, metadata);
    EXPECT_THAT(error_on_opening(path(named("a"))), HasSubstr("tile 0/0/0"));
}

/// Each file is read by a real command, in at most 1 GiB of data, and must be refused by name.
class Limits : public Workspace {
  protected:
    void expect_refusal(const std::string& file, const std::string& words,
                        const char* command = "ogrinfo -ro -al -q") const {
        // A sanitizer reserves terabytes.
        const char* cap = is_sanitized ? "" : "ulimit -d 1048576; ";
        const Exit exit = run(fmt::format("{}{} {}", cap, command, file));
        EXPECT_LT(exit.code, 128) << "it crashed";
        EXPECT_THAT(exit.output.substr(0, 2000), HasSubstr(words));
    }

    std::string with_tile(ByteView tile) const {
        write_vector_archive(path("a.pmtiles"), {{{0, 0, 0}, compressed(tile, Compression::Gzip)}},
                             Compression::Gzip);
        return path("a.pmtiles");
    }

    std::string with_sections(ByteView root, ByteView metadata, ByteView leaves = {},
                              Compression compression = Compression::None) const {
        pmtiles::Header header;
        header.internal_compression = compression;
        header.root = {pmtiles::header_size, root.size()};
        header.metadata = {header.root.end(), metadata.size()};
        header.leaves = {header.metadata.end(), leaves.size()};
        Bytes file = pmtiles::encode(header);
        for (const ByteView section : {root, metadata, leaves}) append(file, section);
        write_file(path("a.pmtiles"), file);
        return path("a.pmtiles");
    }

    std::string with_view(const std::string& select) const {
        VSIUnlink(path("a.mbtiles").c_str());
        sql(path("a.mbtiles"),
            "CREATE VIEW tiles (zoom_level, tile_column, tile_row, tile_data) AS " + select);
        return path("a.mbtiles");
    }
};

/// A tile with one layer, which has `body` after its name.
Bytes layer_with(const std::string& body) {
    std::string tile;
    protozero::pbf_writer(tile).add_bytes(3, "\x0A\x06points" + body);
    return to_bytes(as_bytes(tile));
}

Bytes feature_with(int type, const std::string& commands) {
    std::string body;
    {
        protozero::pbf_writer layer(body);
        protozero::pbf_writer feature(layer, 2);
        feature.add_enum(3, type);
        feature.add_bytes(4, commands);
    }
    return layer_with(body);
}

TEST_F(Limits, OfInflatedSize) {
    expect_refusal(with_tile(Bytes(limits::tile_bytes + 1)),
                   "inflates past the limit of 134217728");
    const auto zeros = [](std::size_t size) { return compressed(Bytes(size), Compression::Zstd); };
    expect_refusal(with_sections(zeros(limits::directory_bytes + 1), {}, {}, Compression::Zstd),
                   "root directory: it inflates past the limit");
    expect_refusal(
        with_sections(zeros(1), zeros(limits::metadata_bytes + 1), {}, Compression::Zstd),
        "metadata is ignored: it inflates past the limit");
}

TEST_F(Limits, OfJson) {
    const auto nested = [](std::size_t depth) {
        return R"({"a":)" + std::string(depth - 1, '[') + std::string(depth - 1, ']') + "}";
    };
    Metadata().add_json(nested(limits::json_depth));
    expect_refusal(with_sections(Bytes{0}, as_bytes(nested(limits::json_depth + 1))),
                   "nested deeper than the limit of 64");
    std::string keys = "{";
    for (std::size_t i = 0; i < limits::json_keys; ++i) keys += fmt::format(R"("{}":0,)", i);
    expect_refusal(with_sections(Bytes{0}, as_bytes(keys + R"("one more":0})")),
                   "limit of 16384 keys");
    std::string values = R"({"a":[)";
    for (std::size_t i = 0; i < limits::json_values; ++i) values += "0,";
    expect_refusal(with_sections(Bytes{0}, as_bytes(values + "0]}")), "limit of 2000000 values");
}

TEST_F(Limits, OfDirectories) {
    const Bytes to_itself = pmtiles::encode({{0, 0, 5, 0}});
    expect_refusal(with_sections(to_itself, {}, to_itself), "cycle");
    Bytes chain;
    for (std::uint64_t depth = 1; depth <= limits::leaf_depth + 1; ++depth) {
        append(chain, pmtiles::encode({{0, 5 * depth, 5, depth > limits::leaf_depth ? 1U : 0U}}));
    }
    expect_refusal(with_sections(to_itself, {}, chain), "nested deeper than the limit of 4");
    expect_refusal(with_sections(pmtiles::encode({{end_index - 1, 0, 1, 2}}), {}), "past zoom 30");
    expect_refusal(with_sections(pmtiles::encode({{0, 0, 1, 9}, {5, 0, 1, 1}}), {}),
                   "inside the run before it");
    expect_refusal(with_sections(Bytes{1, 0, 0x80, 0x80, 0x80, 0x80, 0x10, 1, 1}, {}),
                   "a run length is 4294967296");
    expect_refusal(with_sections(Bytes{0xFF, 0xFF, 0xFF, 0x7F}, {}), "the number of entries");
    Bytes crowded;
    append_varint(crowded, limits::directory_entries + 1);
    crowded.resize(5 * limits::directory_entries, 1);
    expect_refusal(with_sections(compressed(crowded, Compression::Zstd), {}, {}, Compression::Zstd),
                   "12000001 entries are past the limit of 12000000");
}

TEST_F(Limits, OfImages) {
    Metadata metadata;
    metadata.format = TileFormat::Png;
    Bytes png = png_of(opaque, 1);
    put_big_endian(put_big_endian(&png[16], limits::image_side + 1), limits::image_side + 1);
    write_archive(path("a.pmtiles"), {{{0, 0, 0}, png}}, metadata);
    expect_refusal("a.pmtiles", "8193 by 8193 pixels", "gdalinfo");

    // A progressive JPEG that sends its first scan again and again.
    Bytes jpeg =
        contents_of(translate(raster("in.tif", {{16, 16}, 1}), "in.jpg", "-co PROGRESSIVE=ON"));
    jpeg.resize(jpeg.size() - 2);
    Bytes scan(jpeg.begin() + static_cast<std::ptrdiff_t>(as_text(jpeg).find("\xFF\xDA")),
               jpeg.begin() + static_cast<std::ptrdiff_t>(
                                  as_text(jpeg).find("\xFF\xC4", as_text(jpeg).find("\xFF\xDA"))));
    scan.at(9) = 0;  // With no bits held back, a scan may be repeated.
    for (int i = 0; i < limits::jpeg_scans; ++i) append(jpeg, scan);
    append(jpeg, as_bytes("\xFF\xD9"));
    write_archive(path("a.pmtiles"), {{{0, 0, 0}, jpeg}}, metadata);
    expect_refusal("a.pmtiles", "limit of 100 scans", "gdalinfo -checksum");
}

TEST_F(Limits, OfVectorTiles) {
    std::string features;
    for (std::size_t i = 0; i <= limits::features_in_tile; ++i) features.append("\x12\x00", 2);
    expect_refusal(with_tile(layer_with(features)),
                   fmt::format("limit of {} features", limits::features_in_tile));

    Bytes commands;
    append_varint(commands, (limits::vertices_in_tile + 1) << 3 | 1);
    commands.resize(commands.size() + 2 * (limits::vertices_in_tile + 1));
    expect_refusal(with_tile(feature_with(1, std::string(as_text(commands)))),
                   fmt::format("limit of {} vertices", limits::vertices_in_tile));

    // A ring that reaches out of its tile, and in which nearly every edge crosses every other.
    std::mt19937 random(55);
    commands = {9, 0, 0};
    append_varint(commands, 30000 << 3 | 2);
    for (int i = 0, x = 0, y = 0; i < 30000; ++i) {
        for (int* axis : {&x, &y}) {
            const int next = static_cast<int>(random() % 4200);
            append_varint(commands, protozero::encode_zigzag32(next - std::exchange(*axis, next)));
        }
    }
    expect_refusal(with_tile(feature_with(3, std::string(as_text(commands)) + "\x0F")),
                   "too tangled");
}

TEST_F(Limits, OfLayers) {
    Tiles tiles;
    for (std::size_t i = 0; i <= limits::layers; ++i) {
        for (const TileId tile : {TileId{1, 0, static_cast<std::uint32_t>(i % 2)}, TileId()}) {
            append(tiles[tile], point_tile(std::to_string(i)));
        }
    }
    expect_refusal(with_tile(tiles.extract(TileId()).mapped()),
                   "tile is past the limit of 4096 layers");
    Metadata unlisted;
    unlisted.format = TileFormat::Mvt;
    write_archive(path("a.mbtiles"), tiles, unlisted);
    expect_refusal("a.mbtiles", "it is past the limit of 4096 layers");
}

TEST_F(Limits, OfSqlite) {
    const std::string endless = "WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n) ";
    expect_refusal(with_view(endless + "SELECT 0, 0, 0, x'00' FROM n WHERE i < 0"),
                   "a view in the file may never end");
    expect_refusal(with_view(endless + "SELECT 0, 0, i, randomblob(60000) FROM n"),
                   "past the limit");
    expect_refusal(
        with_view(endless +
                  "SELECT 0, 0, 0, x'00' FROM n WHERE length(hex(randomblob(30000))) < 0"),
        "a view in the file may never end");
    expect_refusal(with_view("SELECT 0, 0, 0, zeroblob(1000000000)"), "longer than the file");
    expect_refusal(with_view("SELECT 0, 0, 0, load_extension('x')"), "unsafe use");
}

TEST_F(Limits, TextFromAFileCannotDriveATerminal) {
    Metadata metadata;
    metadata.add_row("format", "\x1B[2Jodd");
    write_archive(path("a.mbtiles"), {{{0, 0, 0}, {1, 2, 3}}}, metadata);
    expect_refusal("a.mbtiles", "(\\x1b[2Jodd)");
}

}  // namespace
}  // namespace tilewright::test
