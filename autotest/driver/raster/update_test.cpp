// Create(), update mode and gdaladdo.
#include "autotest/support/pixels.h"
#include "autotest/support/workspace.h"

namespace tilewright::test {
namespace {

using RasterUpdate = EachContainer;
FOR_EACH_CONTAINER(RasterUpdate);

TEST_P(RasterUpdate, GdalwarpWritesFromAnyGrid) {
    const std::string source = raster("in.tif", {{900, 700}});
    const std::string arguments = "-t_srs EPSG:32632 -tr 77 77 -dstalpha";
    EXPECT_TRUE(tiles_of(warp(source, named("direct"), arguments + " -co MAX_MEMORY=1MB")) ==
                tiles_of(translate(warp(source, "step.tif", arguments), named("two"))));
}

TEST_P(RasterUpdate, OtherToolsGiveAFinishedPyramid) {
    raster("dem.tif", {{600, 600}, 1, GDT_Float32});
    features("area", {{"POLYGON((9 45,9.2 45,9.2 45.2,9 45))"}});
    EXPECT_EQ(run("gdaldem hillshade dem.tif " + named("shade")).code, 0);
    EXPECT_THAT(zooms_of(path(named("shade"))), ElementsAre(10, 11, 12));
    EXPECT_EQ(
        run("gdal_rasterize -burn 200 -a_nodata 0 -ts 600 600 area.geojson " + named("burnt")).code,
        0);
    const GDALDatasetUniquePtr burnt = open(path(named("burnt")));
    EXPECT_EQ(pixel_at(*burnt, 9.15, 45.05), rgba(200, 200, 200));
    EXPECT_EQ(alpha_of(pixel_at(*burnt, 9.05, 45.15)), 0);
    EXPECT_EQ(faults_of(path(named("shade"))) + faults_of(path(named("burnt"))), "");
}

TEST_P(RasterUpdate, GdalwarpRefusesValuesThatDoNotFit) {
    RasterSpec spec{{100, 100}, 1, GDT_UInt16};
    spec.value = [](int /*band*/, int /*x*/, int /*y*/) { return 4000; };
    const Exit exit = run("gdalwarp " + raster("in.tif", spec) + " " + named("out"));
    EXPECT_EQ(exit.code, 1);
    EXPECT_THAT(exit.output, HasSubstr("ELEVATION_TYPE"));
    EXPECT_THAT(files(), ElementsAre("in.tif"));
}

TEST_P(RasterUpdate, GdalwarpAddsToAnArchiveAndRefreshesOnlyWhatChanged) {
    const std::string archive =
        translate(raster("old.tif", {{1500, 700}}), named("out"), "-co ATTRIBUTION=Us");
    const Items items = metadata_of(archive).text;
    const Tiles before = tiles_of(archive);
    const Pixel old_pixel = pixel_at(*open(archive), 9.05, 45.1);
    RasterSpec spec{{200, 200}};
    spec.transform = {543000, 30, 0, 4990000, 0, -30};
    spec.value = [](int band, int /*x*/, int /*y*/) { return band == 1 ? 255 : 0; };
    ASSERT_EQ(run("gdalwarp -doo USE_BOUNDS=NO " + raster("more.tif", spec) + " " + archive).code,
              0);
    EXPECT_EQ(faults_of(archive), "");
    EXPECT_EQ(metadata_of(archive).text, items);

    EXPECT_NEAR(metadata_of(archive).bounds->east,
                transform_point("EPSG:32632", "EPSG:4326", 549000, 4990000).first, 0.001);
    for (const int zoom : zooms_of(archive)) {
        const GDALDatasetUniquePtr dataset = open(archive, fmt::format("ZOOM_LEVEL={}", zoom));
        EXPECT_EQ(pixel_at(*dataset, 9.56, 45.03), rgba(255, 0, 0))
            << "over old pixels, at zoom " << zoom;
        EXPECT_EQ(pixel_at(*dataset, 9.61, 45.03), rgba(255, 0, 0))
            << "beyond them, at zoom " << zoom;
    }
    EXPECT_EQ(pixel_at(*open(archive), 9.05, 45.1), old_pixel);
    const Tiles after = tiles_of(archive);
    for (const auto& [tile, bytes] : before) {
        if (Box::of(tile).bounds().east < 9.54) {
            EXPECT_TRUE(after.at(tile) == bytes) << tile.name();
        }
    }
}

TEST_P(RasterUpdate, WrittenPixelsCanBeReadBeforeAndAfterClosing) {
    const std::string archive = translate(raster("in.tif"), named("out"));
    Image expected = read_rgba(archive);
    {
        const GDALDatasetUniquePtr dataset = open(archive, "", GDAL_OF_UPDATE);
        Image patch({280, 30}, rgba(1, 2, 3, 4));
        ASSERT_EQ(dataset->RasterIO(GF_Write, 7, 9, 280, 30, patch.pixels.data(), 280, 30, GDT_Byte,
                                    4, nullptr, 4, 0, 1, nullptr),
                  CE_None);
        for (int y = 9; y < 39; ++y) std::fill_n(expected.row(y) + 7, 280, rgba(1, 2, 3, 4));
        EXPECT_TRUE(read_rgba(*dataset) == expected);
    }
    EXPECT_TRUE(read_rgba(archive) == expected);
}

TEST_P(RasterUpdate, GdaladdoBuildsAndCleans) {
    const std::string source = raster("in.tif", {{900, 700}});
    const std::string archive = translate(source, named("out"), "-co OVERVIEWS=NONE");
    ASSERT_EQ(run("gdaladdo -r average " + archive).code, 0);
    EXPECT_TRUE(tiles_of(archive) == tiles_of(translate(source, named("whole"))));
    ASSERT_EQ(run("gdaladdo " + archive + " 2 4 8 16").code, 0);
    EXPECT_THAT(zooms_of(archive), ElementsAre(8, 9, 10, 11, 12));
    EXPECT_EQ(faults_of(archive), "");
    EXPECT_THAT(run("gdaladdo " + archive + " 3").output, HasSubstr("powers of two"));
    EXPECT_THAT(run("gdaladdo -r rms " + archive + " 2").output, HasSubstr("using AVERAGE"));
    ASSERT_EQ(run("gdaladdo -clean " + archive).code, 0);
    EXPECT_THAT(zooms_of(archive), ElementsAre(12));
    EXPECT_EQ(metadata_of(archive).zooms, (ZoomRange{12, 12}));
}

TEST_P(RasterUpdate, MetadataCanBeEdited) {
    const std::string archive = translate(raster("in.tif"), named("out"));
    const Tiles before = tiles_of(archive);
    {
        const GDALDatasetUniquePtr dataset = open(archive, "", GDAL_OF_UPDATE);
        // As gdal_edit.py does it.
        CPLStringList items(CSLDuplicate(dataset->GetMetadata()));
        items.SetNameValue("attribution", "it's <b>ours</b>'); DROP TABLE tiles; --");
        items.SetNameValue("description", nullptr);
        EXPECT_EQ(dataset->SetMetadata(items.List()), CE_None);
        const Messages messages;
        EXPECT_EQ(dataset->SetMetadataItem("maxzoom", "3"), CE_Failure);
    }
    const GDALDatasetUniquePtr dataset = open(archive);
    EXPECT_STREQ(dataset->GetMetadataItem("attribution"),
                 "it's <b>ours</b>'); DROP TABLE tiles; --");
    EXPECT_EQ(dataset->GetMetadataItem("description"), nullptr);
    EXPECT_TRUE(tiles_of(archive) == before);
}

using MBTilesUpdate = Workspace;

TEST_F(MBTilesUpdate, TheSequenceOfQgisXyzExportWorks) {
    const std::string archive = path("out.mbtiles");
    GDALClose(GetGDALDriverManager()->GetDriverByName("MBTiles")->Create(
        archive.c_str(), 1, 1, 1, GDT_Byte, words("TILE_FORMAT=PNG").List()));
    sql(archive,
        "PRAGMA journal_mode = WAL; INSERT INTO metadata VALUES ('minzoom', 3), ('maxzoom', 4), "
        "('bounds', '')");
    for (const TileId tile : {TileId{3, 4, 2}, TileId{4, 9, 5}}) {
        sql(archive, "UPDATE metadata SET value = '" + to_text(Box::of(tile).bounds()) +
                         "' WHERE name = 'bounds'");
        const GDALDatasetUniquePtr dataset =
            open(archive, fmt::format("ZOOM_LEVEL={}", tile.z), GDAL_OF_UPDATE);
        Image image({256, 256}, rgba(tile.z, 0, 0));
        ASSERT_EQ(dataset->RasterIO(GF_Write, 0, 0, 256, 256, image.pixels.data(), 256, 256,
                                    GDT_Byte, 4, nullptr, 4, 0, 1, nullptr),
                  CE_None);
    }
    const Tiles tiles = tiles_of(archive);
    EXPECT_THAT(names_of(tiles), ElementsAre(TileId{3, 4, 2}, TileId{4, 9, 5}));
    for (const auto& [tile, png] : tiles) {
        EXPECT_TRUE(decode_with_gdal(png) == Image({256, 256}, rgba(tile.z, 0, 0)));
    }
    EXPECT_EQ(faults_of(archive), "");
}

TEST_F(MBTilesUpdate, GdaladdoFollowsTheOptionsThatTheArchiveWasMadeWith) {
    const std::string archive =
        translate(raster("in.tif", {{900, 700}}), "out.mbtiles",
                  "-co TILE_FORMAT=PNG_JPEG -co BLOCKSIZE=64 -co OVERVIEWS=NONE");
    ASSERT_EQ(run("gdaladdo out.mbtiles 2").code, 0);
    EXPECT_EQ(sql(archive,
                  "SELECT DISTINCT hex(substr(tile_data, 1, 1)) FROM tiles WHERE zoom_level = 13 "
                  "ORDER BY 1"),
              "89\nFF");
}

TEST_F(MBTilesUpdate, DeduplicatedSchemasTakeUpdatesAndKeepNoOrphans) {
    const std::string source = raster("in.tif", {{900, 700}});
    const std::string archive =
        translate(source, "out.mbtiles", "-co SCHEMA=DEDUPLICATED -co OVERVIEW_RESAMPLING=NEAREST");
    ASSERT_EQ(run("gdaladdo -r average out.mbtiles 2 4").code, 0);
    EXPECT_TRUE(tiles_of(archive) == tiles_of(translate(source, "flat.mbtiles")));
    EXPECT_EQ(
        sql(archive, "SELECT count(*) FROM images WHERE tile_id NOT IN (SELECT tile_id FROM map)"),
        "0");
}

}  // namespace
}  // namespace tilewright::test
