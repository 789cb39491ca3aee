// The kinds of raster that people bring.
#include "autotest/support/pixels.h"
#include "autotest/support/workspace.h"
#include "frmts/image/codec.h"

namespace tilewright::test {
namespace {

using RasterSource = Workspace;

RasterSpec plain_colour(int bands) {
    RasterSpec spec{{100, 100}, bands};
    spec.value = [](int band, int /*x*/, int /*y*/) { return 50 * band; };
    return spec;
}

Pixel middle_of(const std::string& archive) {
    const Image image = read_rgba(archive);
    return image.row(image.size.height / 2)[image.size.width / 2];
}

TEST_F(RasterSource, BandsAreChosenByTheirMeaning) {
    const std::string source = raster("in.tif", plain_colour(5));
    const auto middle = [&](const std::string& arguments) {
        return middle_of(translate(source, "out.pmtiles", arguments));
    };
    EXPECT_EQ(middle("-b 1"), rgba(50, 50, 50));
    EXPECT_EQ(middle("-b 1 -b 2"), rgba(50, 50, 50, 100));
    EXPECT_EQ(middle("-b 1 -b 2 -b 3 -b 4"), rgba(50, 100, 150, 200));
    EXPECT_EQ(middle("-b 1 -b 2 -b 3 -b 4 -colorinterp alpha,blue,green,red"),
              rgba(200, 150, 100, 50));
    EXPECT_EQ(middle("-colorinterp blue,green,red,undefined,undefined"), rgba(150, 100, 50));
    EXPECT_THAT(warnings, HasSubstr("only the red, green and blue"));
    EXPECT_THAT(run_translate(source, path("no.pmtiles")).errors, HasSubstr("-b"));
}

TEST_F(RasterSource, APaletteIsExpandedWithItsTransparency) {
    const std::string source = raster("in.tif", plain_colour(1));
    const GDALDatasetUniquePtr memory(GetGDALDriverManager()->GetDriverByName("MEM")->CreateCopy(
        "", open(source).get(), FALSE, nullptr, nullptr, nullptr));
    GDALColorTable palette;
    const GDALColorEntry entry{10, 20, 30, 128};
    palette.SetColorEntry(50, &entry);
    memory->GetRasterBand(1)->SetColorTable(&palette);
    GDALClose(GetGDALDriverManager()->GetDriverByName("PMTiles")->CreateCopy(
        path("out.pmtiles").c_str(), memory.get(), FALSE, nullptr, nullptr, nullptr));
    EXPECT_EQ(middle_of(path("out.pmtiles")), rgba(10, 20, 30, 128));
}

TEST_F(RasterSource, AVrtOverMemoryIsNotMistakenForAFileOfItsName) {
    const std::string file = raster("in.tif", plain_colour(1));
    const GDALDatasetUniquePtr memory(GetGDALDriverManager()->GetDriverByName("MEM")->CreateCopy(
        "", open(file).get(), FALSE, nullptr, nullptr, nullptr));
    memory->SetDescription(file.c_str());
    memory->GetRasterBand(1)->Fill(222);
    const GDALDatasetUniquePtr vrt(GetGDALDriverManager()->GetDriverByName("VRT")->CreateCopy(
        "", memory.get(), FALSE, nullptr, nullptr, nullptr));
    GDALClose(GetGDALDriverManager()->GetDriverByName("PMTiles")->CreateCopy(
        path("out.pmtiles").c_str(), vrt.get(), FALSE, nullptr, nullptr, nullptr));
    EXPECT_EQ(middle_of(path("out.pmtiles")), rgba(222, 222, 222));
}

TEST_F(RasterSource, NodataMasksAndAlphaBecomeTransparencyWithNoDarkFringe) {
    RasterSpec spec{{700, 700}, 4};
    spec.value = [](int band, int x, int y) {
        return std::hypot(x - 250, y - 250) > 200 ? 0 : band == 4 ? 255 : 240;
    };
    const std::string source = raster("in.tif", spec);
    for (const char* arguments :
         {"", "-b 1 -b 2 -b 3 -a_nodata 0", "-b 1 -b 2 -b 3 -mask 4",
          "-b 1 -ot Float32 -a_nodata 0", "-co RESAMPLING=LANCZOS -co OVERVIEW_RESAMPLING=CUBIC"}) {
        SCOPED_TRACE(arguments);
        const std::string archive =
            translate(source, "out.pmtiles", std::string("-co MINZOOM=6 ") + arguments);
        double area = 0;
        for (const auto& [tile, png] : tiles_of(archive)) {
            const Image image = decode_image(png);
            EXPECT_FALSE(image.bits().is_clear());
            const auto is_dark = [](Pixel pixel) {
                return alpha_of(pixel) > 0 && channel_of(pixel, 0) != 240;
            };
            EXPECT_TRUE(std::ranges::none_of(image.pixels, is_dark)) << tile.name();
            if (tile.z == 12) {
                area += static_cast<double>(std::ranges::count_if(image.pixels, alpha_of));
            }
        }
        // A source pixel is 1.113 tile pixels wide here.
        EXPECT_NEAR(area / (std::numbers::pi * std::pow(200 * 1.113, 2)), 1, 0.02);
    }
}

TEST_F(RasterSource, APixelIsMissingOnlyIfAllItsBandsAre) {
    EXPECT_EQ(
        middle_of(translate(raster("in.tif", plain_colour(3)), "out.pmtiles", "-a_nodata 50")),
        rgba(50, 100, 150));
}

TEST_F(RasterSource, ControlPointsPlaceItAsAGridDoes) {
    const std::string source = raster("in.tif");
    const std::string points =
        "-a_srs EPSG:32632 -gcp 0 0 500000 5000000 -gcp 300 0 509000 5000000 -gcp 0 200 500000 "
        "4994000";
    EXPECT_GT(compare(read_rgba(translate(source, "points.pmtiles", points)),
                      read_rgba(translate(source, "grid.pmtiles")))
                  .psnr,
              55);
}

TEST_F(RasterSource, WhatIsMissingIsNamed) {
    RasterSpec spec;
    spec.crs = "";
    spec.transform = {};
    EXPECT_THAT(run_translate(raster("b.tif", spec), path("out.mbtiles")).errors,
                HasSubstr("-a_ullr"));
    EXPECT_THAT(files(), ElementsAre("b.tif"));
}

TEST_F(RasterSource, WithNoCrsItIsWebMercator) {
    RasterSpec spec;
    spec.crs = "";
    const std::string source = raster("in.tif", spec);
    const Tiles tiles = tiles_of(translate(source, "out.mbtiles"));
    EXPECT_THAT(warnings, AllOf(HasSubstr("EPSG:3857"), HasSubstr("-a_srs")));
    EXPECT_TRUE(tiles == tiles_of(translate(source, "named.mbtiles", "-a_srs EPSG:3857")));
    EXPECT_TRUE(tiles_of(warp(source, "warped.mbtiles")) == tiles);
}

TEST_F(RasterSource, ThreeBandsGoByPosition) {
    const std::string source = translate(raster("plain.tif", plain_colour(4)), "in.tif",
                                         "-colorinterp red,green,blue,alpha");
    const auto middle = [&](const std::string& arguments) {
        return middle_of(translate(source, "out.pmtiles", arguments));
    };
    EXPECT_EQ(middle("-b 3 -b 2 -b 1"), rgba(150, 100, 50));
    EXPECT_EQ(middle("-b 3 -b 2 -b 1 -b 4"), rgba(150, 100, 50, 200));
    EXPECT_EQ(middle("-b 4 -b 1 -b 2"), rgba(200, 50, 100));
    EXPECT_EQ(middle("-b 1 -b 1 -b 3"), rgba(50, 50, 150));
    EXPECT_EQ(warnings, "");
    EXPECT_EQ(middle_of(translate(translate(source, "bgr.tif", "-b 3 -b 2 -b 1"), "out.pmtiles")),
              rgba(150, 100, 50));
    EXPECT_THAT(warnings, HasSubstr("-b 3 -b 2 -b 1"));
}

TEST_F(RasterSource, AValueThatDoesNotFitAByteIsNeverClamped) {
    RasterSpec spec{{300, 200}, 1, GDT_UInt16};
    spec.value = [](int /*band*/, int x, int y) { return x == 280 && y == 190 ? 256 : 99; };
    const std::string source = raster("in.tif", spec);
    EXPECT_THAT(run_translate(source, path("out.mbtiles")).errors,
                AllOf(HasSubstr("256"), HasSubstr("-scale"), HasSubstr("ELEVATION_TYPE")));
    EXPECT_THAT(files(), ElementsAre("in.tif"));
    EXPECT_EQ(middle_of(translate(source, "out.mbtiles", "-a_nodata 256")), rgba(99, 99, 99));
}

TEST_F(RasterSource, ASceneAcrossTheAntimeridianKeepsItsResolution) {
    for (const RasterSpec& spec :
         {RasterSpec{{400, 200}, 3, GDT_Byte, "EPSG:32760", {760000, 300, 0, 8150000, 0, -300}},
          RasterSpec{
              {400, 200}, 3, GDT_Byte, "EPSG:4326", {179.45, 0.0028, 0, -16.7, 0, -0.0028}}}) {
        const std::string archive = translate(raster("in.tif", spec), "out.pmtiles");
        std::set<std::uint32_t> columns;
        for (const TileId tile : names_of(tiles_of(archive))) {
            if (tile.z == 9) columns.insert(tile.x);
        }
        EXPECT_THAT(zooms_of(archive), ElementsAre(8, 9));
        EXPECT_THAT(columns, ElementsAre(0, 511));
        EXPECT_EQ(alpha_of(pixel_at(*open(archive), 179.999, -17)), 255);
        EXPECT_EQ(alpha_of(pixel_at(*open(archive), -179.999, -17)), 255);
    }
}

TEST_F(RasterSource, GlobesCoverTheMapWhereverTheyStart) {
    for (const double west : {-180.0, 0.0}) {
        RasterSpec spec{{720, 360}, 1, GDT_Byte, "EPSG:4326", {west, 0.5, 0, 90, 0, -0.5}};
        spec.value = [&](int /*band*/, int x, int y) {
            return (std::remainder(west + x / 2.0 + 0.25, 360) < 0 ? 60 : 160) + (y < 180 ? 0 : 20);
        };
        const GDALDatasetUniquePtr dataset = open(translate(raster("in.tif", spec), "out.mbtiles"));
        EXPECT_TRUE(read_rgba(*dataset).bits().is_opaque());
        EXPECT_EQ(channel_of(pixel_at(*dataset, -100, 84), 0), 60);
        EXPECT_EQ(channel_of(pixel_at(*dataset, 179, -84), 0), 180);
    }
}

TEST_F(RasterSource, APoleAndTheRimOfAProjectionMatchGdalwarp) {
    for (const RasterSpec& spec :
         {RasterSpec{{200, 200}, 3, GDT_Byte, "EPSG:3413", {-4e6, 40000, 0, 4e6, 0, -40000}},
          RasterSpec{{200, 200},
                     3,
                     GDT_Byte,
                     "+proj=ortho +lat_0=30 +lon_0=170 +R=6378137",
                     {-6.5e6, 65000, 0, 6.5e6, 0, -65000}}}) {
        const std::string source = raster("in.tif", spec);
        const GDALDatasetUniquePtr ours =
            open(translate(source, "out.pmtiles", "-co MAXZOOM=2 -co RESAMPLING=NEAREST"),
                 "MINX=-3e7 MAXX=3e7 MINY=-3e7 MAXY=3e7");
        VSIUnlink(path("warped.tif").c_str());
        run_warp(source, path("warped.tif"),
                 grid_of(*ours) + "-dstalpha -wo SAMPLE_GRID=YES -wo SOURCE_EXTRA=200");
        const Difference difference = compare(read_rgba(*ours), read_rgba(path("warped.tif")));
        EXPECT_GT(difference.psnr, 40) << spec.crs;
        EXPECT_LT(difference.other_alpha, 0.001) << spec.crs;
    }
}

TEST_F(RasterSource, ASparseMosaicIsTiledOnlyWhereItHasData) {
    // A trillion pixels, which no test could wait for.
    RasterSpec spec = plain_colour(3);
    spec.transform = {100000, 0.5, 0, 5000000, 0, -0.5};
    raster("a.tif", spec);
    spec.transform = {600000, 0.5, 0, 4500000, 0, -0.5};
    raster("b.tif", spec);
    for (const std::string transparency : {"-addalpha", "-vrtnodata 0"}) {
        ASSERT_EQ(run("gdalbuildvrt " + transparency + " mosaic.vrt a.tif b.tif").code, 0);
        const GDALDatasetUniquePtr dataset = open(translate(path("mosaic.vrt"), "out.pmtiles"));
        for (const auto& [x, y] : {std::pair(100025, 4999975), std::pair(600025, 4499975)}) {
            const auto [longitude, latitude] = transform_point("EPSG:32632", "EPSG:4326", x, y);
            EXPECT_EQ(pixel_at(*dataset, longitude, latitude), rgba(50, 100, 150));
        }
    }
}

TEST_F(RasterSource, OverviewsAreReadWhenTheTopZoomIsCoarser) {
    RasterSpec spec = plain_colour(1);
    spec.size = {800, 800};
    const std::string source = raster("in.tif", spec);
    {
        // The overview and its mask are made to differ from the full resolution.
        const CPLConfigOptionSetter internal("GDAL_TIFF_INTERNAL_MASK", "YES", false);
        const GDALDatasetUniquePtr dataset = open(source, "", GDAL_OF_UPDATE);
        dataset->CreateMaskBand(GMF_PER_DATASET);
        dataset->GetRasterBand(1)->GetMaskBand()->Fill(255);
        const int factor = 4;
        ASSERT_EQ(
            GDALBuildOverviews(dataset.get(), "NEAREST", 1, &factor, 0, nullptr, nullptr, nullptr),
            CE_None);
        GDALRasterBand& overview = *dataset->GetRasterBand(1)->GetOverview(0);
        overview.Fill(77);
        std::uint8_t missing = 0;
        ASSERT_EQ(overview.GetMaskBand()->RasterIO(GF_Write, 0, 0, 200, 50, &missing, 1, 1,
                                                   GDT_Byte, 0, 0, nullptr),
                  CE_None);
    }
    EXPECT_EQ(middle_of(translate(source, "fine.pmtiles")), rgba(50, 50, 50));
    const std::string coarse = translate(source, "coarse.pmtiles", "-co MAXZOOM=9");
    EXPECT_EQ(middle_of(coarse), rgba(77, 77, 77));
    EXPECT_EQ(alpha_of(pixel_at(*open(coarse), 9.15, 45.13)), 0);
}

TEST_F(RasterSource, AGreatShrinkStillAverages) {
    RasterSpec spec{{1200, 1200}, 1};
    spec.value = [](int /*band*/, int x, int y) { return (x + y) % 2 * 200; };
    EXPECT_NEAR(
        channel_of(middle_of(translate(raster("in.tif", spec), "out.pmtiles", "-co MAXZOOM=4")), 0),
        100, 1);
}

}  // namespace
}  // namespace tilewright::test
