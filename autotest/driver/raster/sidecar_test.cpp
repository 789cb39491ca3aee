// The .aux.xml file beside an archive.
#include "autotest/support/pixels.h"
#include "autotest/support/shapes.h"

namespace tilewright::test {
namespace {

using Sidecar = EachContainer;
FOR_EACH_CONTAINER(Sidecar);

TEST_P(Sidecar, ItHoldsWhatTheFormatCannotAndNothingElse) {
    const std::string archive = translate(raster("in.tif"), named("out"));
    read_rgba(archive);
    ASSERT_THAT(files(), ElementsAre("in.tif", named("out")));
    double mean = 0;
    {
        const GDALDatasetUniquePtr dataset = open(archive);
        EXPECT_EQ(dataset->SetMetadataItem("note", "read-only"), CE_None);
        EXPECT_EQ(dataset->SetMetadataItem("a", "b", "other"), CE_None);
        EXPECT_EQ(dataset->GetRasterBand(1)->SetNoDataValue(20), CE_None);
        EXPECT_EQ(dataset->GetRasterBand(2)->ComputeStatistics(FALSE, nullptr, nullptr, &mean,
                                                               nullptr, nullptr, nullptr),
                  CE_None);
    }
    EXPECT_THAT(as_text(contents_of(archive + ".aux.xml")), Not(HasSubstr("bounds")));
    open(archive, "", GDAL_OF_UPDATE)->SetMetadataItem("name", "new");

    const GDALDatasetUniquePtr dataset = open(archive);
    EXPECT_STREQ(dataset->GetMetadataItem("name"), "new");
    EXPECT_STREQ(dataset->GetMetadataItem("note"), "read-only");
    EXPECT_STREQ(dataset->GetMetadataItem("a", "other"), "b");
    EXPECT_EQ(dataset->GetRasterBand(1)->GetOverview(0)->GetNoDataValue(), 20);
    EXPECT_NEAR(CPLAtof(dataset->GetRasterBand(2)->GetMetadataItem("STATISTICS_MEAN")), mean, 1e-6);
    EXPECT_EQ(CPLStringList(dataset->GetFileList()).size(), 2);
}

TEST_P(Sidecar, AnItemThatIsSetInUpdateModeReplacesTheOneInIt) {
    const std::string archive = ogr2ogr(features("in", {{"POINT(1 1)"}}), named("out"));
    open(archive)->SetMetadataItem("attribution", "beside");
    EXPECT_STREQ(open(archive)->GetMetadataItem("attribution"), "beside");
    open(archive, "", GDAL_OF_UPDATE)->SetMetadataItem("attribution", "inside");
    EXPECT_STREQ(open(archive)->GetMetadataItem("attribution"), "inside");
    EXPECT_THAT(files(), ElementsAre("in.geojson", named("out")));
}

TEST_P(Sidecar, ItGoesWhereItsArchiveGoes) {
    const std::string source = raster("in.tif");
    open(translate(source, named("a")))->GetRasterBand(1)->SetNoDataValue(20);
    const auto at = [&](const char* stem) { return path(named(stem)); };
    ASSERT_EQ(driver().Rename(at("b").c_str(), at("a").c_str()), CE_None);
    ASSERT_EQ(driver().Rename(at("./b").c_str(), at("b").c_str()), CE_None);
    ASSERT_EQ(driver().CopyFiles(at("c").c_str(), at("b").c_str()), CE_None);
    translate(at("c"), named("d"));
    EXPECT_EQ(open(at("d"))->GetRasterBand(1)->GetNoDataValue(), 20);
    ASSERT_EQ(driver().Delete(at("b").c_str()), CE_None);
    // A new archive must not inherit the sidecar of one that was removed by hand.
    VSIUnlink(at("c").c_str());
    translate(source, named("c"));
    EXPECT_THAT(files(), ElementsAre(named("c"), named("d"), named("d") + ".aux.xml", "in.tif"));
}

TEST_P(Sidecar, ClearPixelsAreReadAsTheNodataValueSoTheMaskAgreesWithAlpha) {
    const std::string archive = path(named("out"));
    {
        const GDALDatasetUniquePtr dataset = create_on_grid(GetParam(), archive, {512, 256}, 1);
        dataset->GetRasterBand(1)->SetNoDataValue(255);
        paint(*dataset, {0, 0, 100, 256}, rgba(9, 9, 9));
    }
    Image expected({512, 256}, rgba(255, 255, 255, 0));
    paint(expected, {0, 0, 100, 256}, rgba(9, 9, 9));
    EXPECT_TRUE(read_rgba(archive) == expected);
    EXPECT_EQ(read_band(*open(translate(archive, "mask.tif", "-b mask")))[150], 0);
    EXPECT_EQ(read_band(*open(path("mask.tif")))[50], 255);

    paint(*open(archive, "", GDAL_OF_UPDATE), {150, 0, 5, 5}, rgba(255, 7, 7), 3);
    paint(expected, {150, 0, 5, 5}, rgba(255, 7, 7));
    EXPECT_TRUE(read_rgba(archive) == expected);
}

TEST_P(Sidecar, AListOfItemsTakesNoneAwayInSilence) {
    const std::string archive = translate(raster("in.tif"), named("out"));
    open(archive, "", GDAL_OF_UPDATE)->SetMetadataItem("note", "mine");
    const Messages messages;
    EXPECT_EQ(open(archive, "", GDAL_OF_UPDATE)->SetMetadata(nullptr), CE_None);
    EXPECT_THAT(messages.warnings, HasSubstr("keeps the metadata items note;"));
    EXPECT_STREQ(open(archive)->GetMetadataItem("note"), "mine");
}

TEST_P(Sidecar, MissingHeightsAreReadAsTheNodataValueThatIsSet) {
    RasterSpec spec{{100, 100}, 1, GDT_Float32};
    spec.value = [](int /*band*/, int x, int /*y*/) { return x < 50 ? 0 : 100; };
    const std::string archive =
        translate(raster("in.tif", spec), named("out"), "-a_nodata 0 -co ELEVATION_TYPE=terrarium");
    EXPECT_EQ(read_band(*open(archive)).front(), -32768);
    EXPECT_EQ(open(archive)->GetRasterBand(1)->SetNoDataValue(-9999), CE_None);
    EXPECT_EQ(read_band(*open(archive)).front(), -9999);
    EXPECT_NEAR(std::ranges::max(read_band(*open(archive))), 100, 0.01);
}

TEST_P(Sidecar, OnlyTheGeoreferencingThatItHasCanBeSet) {
    const GDALDatasetUniquePtr dataset =
        open(translate(raster("in.tif"), named("out")), "", GDAL_OF_UPDATE);
    std::array<double, 6> transform{};
    GDALGetGeoTransform(dataset.get(), transform.data());
    const Messages messages;
    EXPECT_EQ(GDALSetGeoTransform(dataset.get(), transform.data()), CE_None);
    EXPECT_EQ(dataset->SetProjection(std::string(dataset->GetProjectionRef()).c_str()), CE_None);
    EXPECT_EQ(dataset->SetProjection("EPSG:900913"), CE_None);
    EXPECT_EQ(dataset->SetProjection("EPSG:3395"), CE_Failure);
    transform[0] += transform[1];
    EXPECT_EQ(GDALSetGeoTransform(dataset.get(), transform.data()), CE_Failure);
}

}  // namespace
}  // namespace tilewright::test
