// Archives as other tools really write them give what a clean one does.
#include <filesystem>

#include "autotest/support/pixels.h"
#include "autotest/support/shapes.h"
#include "frmts/image/codec.h"
#include "frmts/pmtiles/directory.h"
#include "frmts/pmtiles/header.h"

namespace tilewright::test {
namespace {

class Untidy : public Workspace {
  protected:
    /// Four tiles of different colours, and a parent two zooms up.
    std::string clean_raster() const {
        Metadata metadata;
        metadata.format = TileFormat::Png;
        metadata.compression = Compression::None;
        write_archive(path("clean.mbtiles"), raster_tiles(), metadata);
        return path("clean.mbtiles");
    }

    static Tiles raster_tiles() {
        Tiles tiles{{{3, 4, 2}, png_of(rgba(9, 9, 9), 64)}};
        TileRange{5, 17, 10, 18, 11}.for_each(
            [&](TileId tile) { tiles[tile] = png_of(rgba(tile.x, tile.y, 0), 64); });
        return tiles;
    }

    std::string altered(const std::string& archive, const std::string& statements) const {
        std::filesystem::copy_file(archive, path("altered.mbtiles"),
                                   std::filesystem::copy_options::overwrite_existing);
        sql(path("altered.mbtiles"), statements);
        return path("altered.mbtiles");
    }

    /// Opening and reading also leave the folder as it was.
    void expect_same_raster(const std::string& archive, const std::string& options = "") const {
        const std::set<std::string> names = files();
        const Bytes contents = contents_of(archive);
        {
            const GDALDatasetUniquePtr found = open(archive, options);
            const GDALDatasetUniquePtr expected = open(path("clean.mbtiles"));
            EXPECT_EQ(grid_of(*found), grid_of(*expected));
            EXPECT_TRUE(read_rgba(*found) == read_rgba(*expected));
            EXPECT_EQ(found->GetRasterBand(1)->GetOverviewCount(), 1);
        }
        EXPECT_EQ(files(), names);
        open(archive, options, GDAL_OF_UPDATE);
        EXPECT_EQ(files(), names);
        EXPECT_TRUE(contents_of(archive) == contents);
    }
};

std::string set_row(const char* name, const std::string& value) {
    return fmt::format("REPLACE INTO metadata VALUES ('{}', {});", name, value);
}

TEST_F(Untidy, MetadataThatIsMissingOrWrongGivesWayToTheTiles) {
    const std::string clean = clean_raster();
    const Bounds b = metadata_of(clean).bounds.value();
    for (const std::string& statements : std::vector<std::string>{
             "DROP TABLE metadata", "DELETE FROM metadata", "UPDATE metadata SET value = ''",
             "UPDATE metadata SET value = NULL",
             "UPDATE metadata SET name = ' ' || upper(name), value = '  ' || value || char(10)",
             "DROP INDEX name; INSERT INTO metadata SELECT name, '' FROM metadata",
             set_row("name", "CAST(x'636166e9' AS text)"), set_row("bounds", "'0,0,0,0'"),
             set_row("bounds", "'-2e7,-2e7,2e7,2e7'"), set_row("bounds", "'-100,-50,-90,-40'"),
             set_row("bounds", "'" + to_text(Bounds{b.east, b.north, b.west, b.south}) + "'"),
             set_row("bounds", "'" + to_text(Bounds{b.east, b.south, b.west, b.north}) + "'"),
             set_row("bounds", "'" + to_text(Bounds{b.south, b.west, b.north, b.east}) + "'"),
             set_row("format", "'pbf'"),
             set_row("format", "'image/png'") + set_row("compression", "'identity'"),
             set_row("minzoom", "0") + set_row("maxzoom", "18"),
             set_row("minzoom", "9") + set_row("maxzoom", "2"), set_row("scheme", "'xyz'")}) {
        SCOPED_TRACE(statements);
        expect_same_raster(altered(clean, statements));
    }
    EXPECT_STREQ(
        open(altered(clean, set_row("name", "CAST(x'636166e9' AS text)")))->GetMetadataItem("name"),
        "café");
}

TEST_F(Untidy, AnySchemaWillDo) {
    const std::string clean = clean_raster();
    const std::string rename = "ALTER TABLE tiles RENAME TO old;";
    for (const std::string& statements : std::vector<std::string>{
             "DROP INDEX tile_index",
             "DROP INDEX tile_index; INSERT INTO tiles SELECT * FROM tiles",
             "PRAGMA journal_mode = WAL", rename + "CREATE VIEW tiles AS SELECT * FROM old",
             rename + "DROP INDEX tile_index; CREATE VIEW tiles AS SELECT * FROM old",
             rename + "CREATE TABLE Tiles (Tile_Data, Zoom_Level text, Tile_Column text, Tile_Row "
                      "text, extra); INSERT INTO tiles SELECT tile_data, zoom_level, tile_column, "
                      "tile_row, 0 FROM old",
             rename + "CREATE TABLE tiles (zoom_level int, tile_column int, tile_row int, "
                      "tile_data, PRIMARY KEY (zoom_level, tile_column, tile_row)) WITHOUT ROWID; "
                      "INSERT INTO tiles SELECT * FROM old",
             rename +
                 "CREATE TABLE tiles_data (tile_data_id integer PRIMARY KEY, tile_data); INSERT "
                 "INTO tiles_data SELECT rowid, tile_data FROM old;"
                 "CREATE TABLE tiles_shallow (zoom_level int, tile_column int, tile_row int, "
                 "tile_data_id int, PRIMARY KEY (zoom_level, tile_column, tile_row)) WITHOUT ROWID;"
                 "INSERT INTO tiles_shallow SELECT zoom_level, tile_column, tile_row, rowid FROM "
                 "old;"
                 "CREATE VIEW tiles AS SELECT zoom_level, tile_column, tile_row, tile_data FROM "
                 "tiles_shallow JOIN tiles_data ON tiles_shallow.tile_data_id = "
                 "tiles_data.tile_data_id",
             "INSERT INTO tiles VALUES (7, 0, 0, NULL), (6, 0, 0, x''), (99, 0, 0, x'00')",
             "INSERT INTO tiles VALUES (5, 99, -1, x'00')"}) {
        SCOPED_TRACE(statements);
        expect_same_raster(altered(clean, statements));
        EXPECT_TRUE(tiles_of(path("altered.mbtiles")) == raster_tiles());
    }
}

TEST_F(Untidy, AnImageIsFoundOnlyByAnIdThatSqlTakesForItsOwn) {
    const std::string archive = altered(
        clean_raster(),
        "ALTER TABLE tiles RENAME TO old;"
        "CREATE TABLE ids (id); INSERT INTO ids VALUES ('a'), (x'61'), (''), (1.5), (1.5 + 1e-15);"
        "CREATE TABLE images (tile_data blob, tile_id);"
        "CREATE UNIQUE INDEX images_id ON images (tile_id);"
        "INSERT INTO images SELECT tile_data, id FROM old JOIN ids ON old.rowid = ids.rowid;"
        "CREATE TABLE map (zoom_level integer, tile_column integer, tile_row integer, tile_id);"
        "INSERT INTO map SELECT zoom_level, tile_column, tile_row, id FROM old JOIN ids ON "
        "old.rowid = ids.rowid;"
        "INSERT INTO map VALUES (5, 19, 20, NULL), (5, 19, 21, x''), (5, 19, 22, '1.5');"
        "CREATE VIEW tiles AS SELECT zoom_level, tile_column, tile_row, tile_data FROM map JOIN "
        "images ON images.tile_id = map.tile_id");
    EXPECT_TRUE(tiles_of(archive) == raster_tiles());
}

TEST_F(Untidy, RowsFromTheTopAreFoundFromTheBounds) {
    const std::string clean = clean_raster();
    const std::string flip = "UPDATE tiles SET tile_row = (1 << zoom_level) - 1 - tile_row;";
    expect_same_raster(altered(clean, flip));
    expect_same_raster(altered(clean, flip + set_row("scheme", "'xyz'")));

    const std::string ambiguous = altered(
        clean, flip + set_row("scheme", "'xyz'") + "DELETE FROM metadata WHERE name = 'bounds'");
    expect_same_raster(ambiguous, "SCHEME=XYZ");
    const Messages messages;
    open(ambiguous);
    EXPECT_THAT(messages.warnings, HasSubstr("SCHEME=XYZ"));
}

TEST_F(Untidy, AFileIsKnownByItsContent) {
    sql(clean_raster(), "PRAGMA application_id = 0");
    for (const char* name : {"tiles.db", "no extension", "wrong.pmtiles"}) {
        std::filesystem::copy_file(path("clean.mbtiles"), path(name));
        expect_same_raster(path(name));
    }
    EXPECT_STREQ(open(translate(raster("in.tif"), "a.gpkg"))->GetDriverName(), "GPKG");
    EXPECT_STREQ(open(ogr2ogr(features("tiles", {{"POINT(1 1)"}}), "a.sqlite"))->GetDriverName(),
                 "SQLite");
}

TEST_F(Untidy, AWriteAheadLogThatIsStillOpenIsRead) {
    const std::string archive = altered(
        clean_raster(),
        "PRAGMA journal_mode = WAL; CREATE TABLE spare AS SELECT * FROM tiles; DELETE FROM tiles");
    const GDALDatasetUniquePtr writer(
        GDALDataset::Open(("SQLITE:" + archive).c_str(), GDAL_OF_VECTOR | GDAL_OF_UPDATE));
    writer->ExecuteSQL("INSERT INTO tiles SELECT * FROM spare", nullptr, nullptr);
    ASSERT_TRUE(files().contains("altered.mbtiles-wal"));
    EXPECT_TRUE(read_rgba(archive) == read_rgba(path("clean.mbtiles")));
}

TEST_F(Untidy, TheViewDecidesWhatTheTilesAre) {
    const std::string archive =
        translate(raster("in.tif", {{900, 700}}), "out.mbtiles", "-co SCHEMA=DEDUPLICATED");
    sql(archive,
        "ALTER TABLE map ADD deleted DEFAULT 0; UPDATE map SET deleted = 1 WHERE tile_column % 2;"
        "ALTER TABLE images ADD other; UPDATE images SET other = " +
            blob(png_of(opaque)));
    const std::string tables = "FROM map JOIN images ON images.tile_id = map.tile_id";
    const std::string plain = "zoom_level, tile_column, tile_row, tile_data " + tables;
    for (const std::string& select :
         {plain + " WHERE deleted = 0", plain + " AND NOT deleted",
          plain + " ORDER BY 1, 2, 3 LIMIT 5", plain + " WHERE zoom_level IS 12",
          "zoom_level, tile_column, tile_row, other AS tile_data " + tables,
          "zoom_level, tile_row AS tile_column, tile_column AS tile_row, tile_data " + tables}) {
        sql(archive, "DROP VIEW tiles; CREATE VIEW tiles AS SELECT " + select);
        const std::string rows =
            "SELECT zoom_level, tile_column, tile_row, hex(tile_data) FROM tiles ORDER BY 1, 2, 3";
        EXPECT_TRUE(sql(copy("--overwrite out.mbtiles", "copy.mbtiles"), rows) ==
                    sql(archive, rows))
            << select;
        EXPECT_THAT(run("gdaladdo out.mbtiles 2").output, HasSubstr("cannot be updated")) << select;
    }
    for (const std::string& select :
         {plain,
          std::string("\"map\".zoom_level, tile_column, tile_row, [tile_data] FROM images INNER "
                      "JOIN map USING (tile_id)"),
          std::string("zoom_level, tile_column, tile_row, tile_data FROM map, images WHERE "
                      "map.tile_id = images.tile_id")}) {
        sql(archive, "DROP VIEW tiles; CREATE VIEW tiles AS SELECT " + select);
        EXPECT_EQ(run("gdaladdo out.mbtiles 2").code, 0) << select;
    }
}

TEST_F(Untidy, ATileMayHaveSeveralGzipMembersOrZstdFrames) {
    for (const Compression compression : {Compression::Gzip, Compression::Zstd}) {
        Bytes tile = compressed(point_tile("a"), compression);
        append(tile, compressed({}, compression));
        append(tile, compressed(point_tile("b"), compression));
        Metadata metadata;
        metadata.format = TileFormat::Mvt;
        metadata.compression = compression;
        write_archive(path("a.mbtiles"), {{{0, 0, 0}, tile}}, metadata);
        EXPECT_THAT(counts_of(path("a.mbtiles")),
                    ElementsAre(testing::Pair("a", 1), testing::Pair("b", 1)));
    }
}

TEST_F(Untidy, CmykJpegTilesAreReadAsGdalReadsThem) {
    RasterSpec spec{{256, 256}, 4};
    ASSERT_EQ(run("gdal_translate -q " + raster("in.tif", spec) + " inks.jpg").code, 0);
    Metadata metadata;
    metadata.format = TileFormat::Jpeg;
    write_archive(path("a.mbtiles"), {{{0, 0, 0}, contents_of(path("inks.jpg"))}}, metadata);
    const GDALDatasetUniquePtr expected = open(path("inks.jpg"));
    ASSERT_STREQ(expected->GetMetadataItem("SOURCE_COLOR_SPACE", "IMAGE_STRUCTURE"), "CMYK");
    EXPECT_TRUE(read_rgba(path("a.mbtiles")) == read_rgba(*expected));
}

TEST_F(Untidy, ReadOnlyMediaAreRead) {
    sql(clean_raster(), "PRAGMA journal_mode = WAL");
    ASSERT_EQ(
        CPLCopyFile(("/vsizip/" + path("a.zip/a.mbtiles")).c_str(), path("clean.mbtiles").c_str()),
        0);
    EXPECT_TRUE(read_rgba("/vsizip/" + path("a.zip/a.mbtiles")) ==
                read_rgba(path("clean.mbtiles")));
}

TEST_F(Untidy, EachImageIsReadAsWhatItIs) {
    const auto encoded = [](ImageFormat format, int side) {
        return ImageEncoder({format, 100, 0, false, true})
            .encode(Image({side, side}, rgba(80, 80, 80)));
    };
    Metadata metadata;
    metadata.format = TileFormat::Png;
    write_archive(path("a.mbtiles"),
                  {{{1, 0, 0}, encoded(ImageFormat::Jpeg, 100)},
                   {{1, 1, 0}, encoded(ImageFormat::Webp, 100)},
                   {{1, 0, 1}, compressed(encoded(ImageFormat::Png8, 100), Compression::Gzip)},
                   {{1, 1, 1}, encoded(ImageFormat::Png, 1)}},
                  metadata);
    EXPECT_TRUE(read_rgba(path("a.mbtiles")) == Image({200, 200}, rgba(80, 80, 80)));
}

TEST_F(Untidy, VectorLayersAreFoundFromTilesInAnyCompression) {
    Tiles tiles;
    for (const Compression scheme : {Compression::Gzip, Compression::Zlib, Compression::Zstd,
                                     Compression::Brotli, Compression::None}) {
        Bytes padded = point_tile("points", 0.5);
        padded.resize(padded.size() + 5);
        tiles[{3, static_cast<std::uint32_t>(tiles.size()), 0}] = compressed(padded, scheme);
    }
    tiles[{3, 7, 7}] = compressed({}, Compression::Gzip);
    tiles[{1, 0, 0}] = point_tile("low");
    write_vector_archive(path("clean.mbtiles"), tiles, Compression::Gzip);
    const std::vector<std::string> expected = describe(read_features(path("clean.mbtiles")));
    EXPECT_EQ(expected.size(), 5);
    for (const std::string& statements :
         {set_row("json", "'{\"vector_layers\":['"), set_row("json", "'{}'"),
          std::string("DELETE FROM metadata")}) {
        const std::string archive = altered(path("clean.mbtiles"), statements);
        EXPECT_EQ(describe(read_features(archive, "", "points")), expected);
        EXPECT_EQ(read_features(archive, "ZOOM_LEVEL=1", "low").size(), 1);
        const Bytes before = contents_of(archive);
        open(archive, "", GDAL_OF_UPDATE);
        EXPECT_TRUE(contents_of(archive) == before);
    }
}

TEST_F(Untidy, PMTilesMayBeUnclusteredNestedAndInAnyOrder) {
    clean_raster();
    for (const Compression scheme :
         {Compression::None, Compression::Gzip, Compression::Brotli, Compression::Zstd}) {
        Bytes data;
        pmtiles::Directory entries;
        for (const auto& [tile, png] : raster_tiles()) {
            entries.push_back(
                {index_of(tile), data.size(), static_cast<std::uint32_t>(png.size()), 1});
            append(data, png);
        }
        std::ranges::sort(entries, {}, &Entry::index);
        Bytes leaves;
        for (int depth = 0; depth < 3; ++depth) {
            const Bytes leaf = compressed(pmtiles::encode(entries), scheme);
            entries = {
                {entries[0].index, leaves.size(), static_cast<std::uint32_t>(leaf.size()), 0}};
            append(leaves, leaf);
        }
        pmtiles::Header header;
        header.internal_compression = scheme;
        header.bounds = {0, 0, 0, 0};
        Bytes file(pmtiles::header_size);
        for (const auto& [section, bytes] :
             {std::pair(&header.tile_data, data),
              std::pair(&header.metadata, compressed(as_bytes("{}"), scheme)),
              std::pair(&header.leaves, leaves),
              std::pair(&header.root, compressed(pmtiles::encode(entries), scheme))}) {
            *section = {file.size(), bytes.size()};
            append(file, bytes);
        }
        std::ranges::copy(pmtiles::encode(header), file.begin());
        write_file(path("a.pmtiles"), file);
        expect_same_raster(path("a.pmtiles"));
    }
}

TEST_F(Untidy, WhatCannotBeReadIsNamed) {
    EXPECT_THAT(error_on_opening(
                    text_file("old.pmtiles", std::string("PM\x02\x00", 4) + std::string(200, ' '))),
                HasSubstr("version 2"));
    EXPECT_THAT(error_on_opening(text_file("page.mbtiles", "<html>Not found</html>")),
                HasSubstr("not a SQLite database"));
    sql(path("other.mbtiles"), "CREATE TABLE other (x)");
    EXPECT_THAT(error_on_opening(path("other.mbtiles")), HasSubstr("no table \"tiles\""));
    Metadata metadata;
    metadata.add_row("format", "application/geo+json");
    write_archive(path("odd.mbtiles"), {{{0, 0, 0}, to_bytes(as_bytes("{}"))}}, metadata);
    EXPECT_THAT(error_on_opening(path("odd.mbtiles")),
                HasSubstr("unknown type (application/geo+json)"));
    {
        const std::string archive = clean_raster();
        const Messages messages;
        EXPECT_THAT(read_rgba(archive, "ZOOM_LEVEL=4").pixels, testing::Each(0));
        EXPECT_THAT(messages.warnings, HasSubstr("the zooms that do are 3, 5"));
    }
    sql(path("own.db"), "CREATE TABLE tiles(zoom_level, tile_column, tile_row, tile_data)");
    EXPECT_STREQ(open(path("own.db"), "", GDAL_OF_VECTOR)->GetDriverName(), "SQLite");
    EXPECT_THAT(error_on_opening(path("clean.mbtiles"), "", GDAL_OF_VECTOR),
                HasSubstr("raster tiles"));
}

TEST_F(Untidy, EveryPublicFileOpensOrSaysWhyNot) {
    REQUIRE_SHARED_DATA();
    const std::map<std::string, std::string> refusals{{"no-tiles.mbtiles", "has no tiles"},
                                                      {"invalid.pmtiles", "not a PMTiles archive"},
                                                      {"invalid_v4.pmtiles", "version 4"}};
    for (const char* folder : {"mbtiles", "pmtiles"}) {
        for (const auto& entry : std::filesystem::directory_iterator(shared_file(folder))) {
            SCOPED_TRACE(entry.path());
            if (refusals.contains(entry.path().filename())) {
                EXPECT_THAT(error_on_opening(entry.path()),
                            HasSubstr(refusals.at(entry.path().filename())));
                continue;
            }
            const GDALDatasetUniquePtr dataset = open(entry.path());
            // Planetiler's MLT archive has layers in its metadata, and no tiles.
            if (entry.path().filename() == "test_fixture_mlt.pmtiles") {
                EXPECT_EQ(dataset->GetLayerCount(), 2);
                continue;
            }
            EXPECT_TRUE(dataset->GetLayerCount() > 0 ? !read_features(*dataset->GetLayer(0)).empty()
                                                     : !read_rgba(*dataset).bits().is_clear());
        }
    }
}

}  // namespace
}  // namespace tilewright::test
