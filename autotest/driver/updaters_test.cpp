// An update goes to the file that was opened, and keeps what others have done to it.
#include <filesystem>

#include "autotest/support/pixels.h"
#include "autotest/support/shapes.h"
#include "frmts/archive/archive.h"

namespace tilewright::test {
namespace {

using Updaters = EachContainer;
FOR_EACH_CONTAINER(Updaters);

namespace fs = std::filesystem;
using testing::Pair;

TEST_P(Updaters, TheSecondKeepsTheLayersOfTheFirst) {
    const std::string archive = ogr2ogr(features("base", {{"POINT(1 1)"}}), named("out"));
    GDALDatasetUniquePtr second = open(archive, "", GDAL_OF_UPDATE);
    add_point(create_point_layer(*second, "second"), 1.2, 1.2);
    ogr2ogr(features("first", {{"POINT(1.1 1.1)"}, {"POINT(-80 -40)"}}), named("out"), "-update");
    second.reset();
    EXPECT_THAT(counts_of(archive),
                ElementsAre(Pair("base", 1), Pair("first", 2), Pair("second", 1)));
    EXPECT_NEAR(metadata_of(archive).bounds->west, -80, 0.01);
    EXPECT_EQ(faults_of(archive), "");
}

TEST_P(Updaters, ManyProcessesAtOnceAllLand) {
    const std::string archive = ogr2ogr(features("in", random_features(3, 300)), named("out"));
    const Exit exit =
        run(fmt::format("for n in 1 2 3 4; do ogr2ogr --config SQLITE_BUSY_TIMEOUT 200000 -update "
                        "-nln n$n {} in.geojson & done; wait",
                        archive));
    EXPECT_EQ(exit.output, "");
    const auto counts = counts_of(archive);
    EXPECT_THAT(counts,
                AllOf(testing::SizeIs(5), testing::Each(Pair(testing::_, counts.at("in")))));
}

TEST_P(Updaters, PixelsInOtherTilesAreKeptAndTheSameTileFailsByName) {
    const std::string archive = path(named("out"));
    paint(*create_on_grid(GetParam(), archive, {512, 512}, 4), {0, 0, 512, 512}, rgba(9, 9, 9));
    GDALDatasetUniquePtr second = open(archive, "", GDAL_OF_UPDATE);
    GDALDatasetUniquePtr third = open(archive, "", GDAL_OF_UPDATE);
    paint(*second, {300, 300, 8, 8}, rgba(0, 2, 0));
    paint(*third, {100, 100, 8, 8}, rgba(0, 0, 3));
    paint(*open(archive, "", GDAL_OF_UPDATE), {0, 0, 8, 8}, rgba(1, 0, 0));
    second.reset();
    const Messages messages;
    third.reset();
    EXPECT_THAT(messages.errors, AllOf(HasSubstr("tile 10/520/496"), HasSubstr("another updater")));

    for (const int factor : {1, 2}) {
        Image expected({512 / factor, 512 / factor}, rgba(9, 9, 9));
        paint(expected, {0, 0, 8 / factor, 8 / factor}, rgba(1, 0, 0));
        paint(expected, {300 / factor, 300 / factor, 8 / factor, 8 / factor}, rgba(0, 2, 0));
        EXPECT_TRUE(read_rgba(archive, fmt::format("ZOOM_LEVEL={}", 11 - factor)) == expected);
    }
}

TEST_P(Updaters, MetadataFromBothIsKept) {
    const std::string archive = translate(raster("in.tif"), named("out"));
    GDALDatasetUniquePtr second = open(archive, "", GDAL_OF_UPDATE);
    second->SetMetadataItem("DESCRIPTION", "second");
    open(archive, "", GDAL_OF_UPDATE)->SetMetadataItem("attribution", "first");
    second.reset();
    EXPECT_EQ(metadata_of(archive).text.get("attribution"), "first");
    EXPECT_EQ(metadata_of(archive).text.get("description"), "second");
}

TEST_P(Updaters, AnUpdateFollowsLinksAndKeepsPermissionsAfterAChangeOfFolder) {
    const std::string archive = translate(raster("in.tif"), named("real"));
    fs::permissions(archive, fs::perms::owner_all | fs::perms::group_read);
    fs::create_directory(path("elsewhere"));
    const std::string decoy = translate(path("in.tif"), named("elsewhere/link"));
    const Bytes decoy_contents = contents_of(decoy);
    fs::create_symlink(named("real"), path(named("link")));
    EXPECT_EQ(
        wait_for(start_child([&] {
            fs::current_path(path(""));
            const GDALDatasetUniquePtr old = open(named("link"), "", GDAL_OF_UPDATE);
            const GDALDatasetUniquePtr fresh = create_on_grid(GetParam(), named("new"), {9, 9}, 3);
            fs::current_path("elsewhere");
            old->SetMetadataItem("name", "changed");
            old->GetRasterBand(1)->SetNoDataValue(7);
            paint(*fresh, {0, 0, 9, 9}, opaque);
        })),
        0);
    EXPECT_EQ(metadata_of(archive).text.get("name"), "changed");
    EXPECT_TRUE(fs::is_symlink(path(named("link"))));
    EXPECT_EQ(fs::status(archive).permissions(), fs::perms::owner_all | fs::perms::group_read);
    EXPECT_TRUE(contents_of(decoy) == decoy_contents);
    EXPECT_THAT(files(), ElementsAre("elsewhere", "in.tif", named("link"),
                                     named("link") + ".aux.xml", named("new"), named("real")));
}

TEST_P(Updaters, AnArchiveOfAnotherKindUnderTheSameNameIsLeftAlone) {
    const std::string archive = translate(raster("in.tif"), named("out"));
    GDALDatasetUniquePtr dataset = open(archive, "", GDAL_OF_UPDATE);
    paint(*dataset, {0, 0, 9, 9}, opaque);
    const Tiles expected = tiles_of(ogr2ogr(features("in", {{"POINT(1 1)"}}), named("other")));
    fs::rename(path(named("other")), archive);
    const Messages messages;
    dataset.reset();
    EXPECT_THAT(messages.errors, HasSubstr("replaced"));
    EXPECT_TRUE(tiles_of(archive) == expected);
}

using UpdatedFile = Workspace;

TEST_F(UpdatedFile, MbtilesRowsThatWereNotChangedKeepTheirText) {
    const std::string archive = translate(raster("in.tif"), "out.mbtiles");
    sql(archive,
        "DROP INDEX name; DELETE FROM metadata WHERE name = 'center';"
        "UPDATE metadata SET value = '19' WHERE name = 'maxzoom';"
        "UPDATE metadata SET value = '9.0, 45.000, 9.2, 45.2' WHERE name = 'bounds';"
        "INSERT INTO metadata VALUES ('twice', 1), ('twice', 2), ('none', NULL), ('json', '{ }')");
    GDALDatasetUniquePtr dataset = open(archive, "", GDAL_OF_UPDATE);
    dataset->SetMetadataItem("description", "new");
    sql(archive, "INSERT INTO metadata VALUES ('theirs', 'kept')");
    const std::string others = "SELECT * FROM metadata WHERE name != 'description'";
    const std::string before = sql(archive, others);
    dataset.reset();
    EXPECT_EQ(sql(archive, others), before);
    EXPECT_EQ(sql(archive, "SELECT value FROM metadata WHERE name = 'description'"), "new");
}

TEST_F(UpdatedFile, PmtilesMembersThatWereNotChangedStay) {
    Metadata metadata;
    metadata.format = TileFormat::Png;
    // The header has these too, and other tools write both.
    metadata.text.set("format", "png");
    metadata.text.set("minzoom", "2");
    const std::string archive = path("out.pmtiles");
    write_archive(archive, {{{2, 1, 1}, png_of(opaque)}}, metadata);
    build_overviews(*open(archive, "", GDAL_OF_UPDATE), "AVERAGE", {2});
    EXPECT_EQ(as_text(contents_of("/vsipmtiles/" + archive + "/metadata.json")),
              R"({"format":"png","minzoom":"1","name":"test"})");
}

TEST_F(UpdatedFile, AWriterThatStaysMakesTheUpdateFailByName) {
    const std::string archive = translate(raster("in.tif"), "out.mbtiles");
    const auto editor = edit_archive(*open_archive(archive));
    const auto other_editor = edit_archive(*open_archive(translate(path("in.tif"), "out.pmtiles")));
    for (const std::string name : {"out.mbtiles", "out.pmtiles"}) {
        const Exit exit = run("gdaladdo --config SQLITE_BUSY_TIMEOUT 50 " + name + " 2");
        EXPECT_NE(exit.code, 0);
        EXPECT_THAT(exit.output, HasSubstr(name + ": it is locked"));
    }
}

}  // namespace
}  // namespace tilewright::test
