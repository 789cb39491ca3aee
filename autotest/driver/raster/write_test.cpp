// gdal_translate to an archive: the pixels, the zooms and the formats.
#include <numeric>

#include "autotest/support/pixels.h"
#include "autotest/support/workspace.h"
#include "frmts/image/codec.h"

namespace tilewright::test {
namespace {

using RasterWrite = EachContainer;
FOR_EACH_CONTAINER(RasterWrite);

TEST_P(RasterWrite, MakesTheWholePyramidAndReadsItBack) {
    const std::string archive = translate(raster("in.tif", {{900, 700}}), named("out"));
    // At 45 degrees north 30 m is 42 m on the map, and zoom 12 has 38 m. At zoom 10 the image is
    // 250 pixels wide.
    EXPECT_THAT(zooms_of(archive), ElementsAre(10, 11, 12));
    const GDALDatasetUniquePtr dataset = open(archive);
    EXPECT_STREQ(dataset->GetSpatialRef()->GetAuthorityCode(nullptr), "3857");
    EXPECT_EQ(dataset->GetRasterBand(1)->GetOverviewCount(), 2);
    EXPECT_EQ(dataset->GetRasterBand(4)->GetColorInterpretation(), GCI_AlphaBand);
    EXPECT_STREQ(dataset->GetMetadataItem("name"), "out");
    EXPECT_NEAR(metadata_of(archive).bounds->west, 9, 0.0005);
    EXPECT_EQ(
        run("gdalinfo " + archive + " && gdallocationinfo -wgs84 " + archive + " 9.1 45.1").code,
        0);
}

TEST_P(RasterWrite, AVeryLargeReadFillsItsBufferAndNoMore) {
    constexpr int side = 3000;
    constexpr Pixel colour = rgba(10, 20, 30, 255);
    const std::string archive = path(named("out"));
    paint(*create_on_grid(GetParam(), archive, {side, side}, 4), {2900, 2950, 100, 50}, colour);
    constexpr Pixel unread = rgba(1, 1, 1, 1);
    std::vector<Pixel> pixels(std::size_t{side} * side + 2, unread);
    ASSERT_EQ(open(archive)->RasterIO(GF_Read, 0, 0, side, side, &pixels[1], side, side, GDT_Byte,
                                      4, nullptr, 4, GSpacing{4} * side, 1, nullptr),
              CE_None);
    EXPECT_EQ(std::ranges::count(pixels, colour), 100 * 50);
    EXPECT_EQ(std::ranges::count(pixels, 0), side * side - 100 * 50);
    EXPECT_THAT((std::array{pixels.front(), pixels.end()[-2], pixels.back()}),
                ElementsAre(unread, colour, unread));
}

TEST_P(RasterWrite, IsTheSameForOneThreadAndEight) {
    const std::string source = raster("in.tif", {{1500, 1100}});
    EXPECT_TRUE(tiles_of(translate(source, named("one"), "-co NUM_THREADS=1")) ==
                tiles_of(translate(source, named("eight"), "-co NUM_THREADS=8")));
}

TEST_P(RasterWrite, EveryFormatComesBack) {
    const std::string source = raster("in.tif");
    const Image exact = read_rgba(translate(source, named("png")));
    const std::vector<std::tuple<const char*, TileFormat, double>> cases{
        {"PNG -co ZLEVEL=9", TileFormat::Png, 999},       {"PNG8", TileFormat::Png, 26},
        {"PNG8 -co DITHER=YES", TileFormat::Png, 24},     {"WEBP", TileFormat::Webp, 28},
        {"WEBP -co LOSSLESS=YES", TileFormat::Webp, 999}, {"AVIF", TileFormat::Avif, 28},
        {"AVIF -co LOSSLESS=YES", TileFormat::Avif, 999}};
    for (const auto& [format, stored, psnr] : cases) {
        SCOPED_TRACE(format);
        const std::string archive =
            translate(source, named("out"), std::string("-co TILE_FORMAT=") + format);
        EXPECT_EQ(metadata_of(archive).format, stored);
        const Difference difference = compare(read_rgba(archive), exact);
        EXPECT_GT(difference.psnr, psnr);
        EXPECT_EQ(difference.other_alpha, 0);
    }
}

TEST_P(RasterWrite, JpegFillsWithTheBackgroundAndWarnsOnce) {
    const std::string archive =
        translate(raster("in.tif"), named("out"), "-co TILE_FORMAT=JPEG -co BACKGROUND=#0080ff");
    EXPECT_EQ(std::ranges::count(warnings, '\n'), 1);
    EXPECT_THAT(warnings, HasSubstr("transparency"));
    const Pixel corner = decode_with_gdal(tiles_of(archive).begin()->second).pixels[0];
    EXPECT_NEAR(channel_of(corner, 1), 128, 3);
    EXPECT_NEAR(channel_of(corner, 2), 255, 3);
}

TEST_P(RasterWrite, PngJpegIsForMbtilesOnly) {
    const std::string source = raster("in.tif", {{700, 700}});
    if (!is_mbtiles()) {
        EXPECT_THAT(run_translate(source, path(named("out")), "-co TILE_FORMAT=PNG_JPEG").errors,
                    HasSubstr("WEBP"));
        return;
    }
    const Tiles mixed = tiles_of(translate(source, named("out"), "-co TILE_FORMAT=PNG_JPEG"));
    int jpegs = 0;
    for (const auto& [tile, png] : tiles_of(translate(source, named("png")))) {
        const bool is_opaque = decode_image(png).bits().is_opaque();
        EXPECT_EQ(detect_format(mixed.at(tile)), is_opaque ? TileFormat::Jpeg : TileFormat::Png);
        jpegs += is_opaque ? 1 : 0;
    }
    EXPECT_GT(jpegs, 0);
}

TEST_P(RasterWrite, TerrainComesBackWithinItsStepOfGdalwarp) {
    RasterSpec spec{{200, 150}, 1, GDT_Float32};
    spec.transform = {500000, 33, 0, 5000000, 0, -33};
    spec.value = [](int /*band*/, int x, int y) {
        return x < 20 && y < 20 ? -9999 : 1000 + 300 * std::sin(x / 17.0) * std::cos(y / 11.0);
    };
    const std::string source = translate(raster("raw.tif", spec), "dem.tif", "-a_nodata -9999");
    for (const auto& [type, encoding, step] : {std::tuple("terrarium", "terrarium", 1 / 256.0),
                                               std::tuple("terrain-rgb", "mapbox", 0.1)}) {
        const std::string archive =
            translate(source, named(type), std::string("-co ELEVATION_TYPE=") + type);
        const GDALDatasetUniquePtr dataset = open(archive);
        EXPECT_STREQ(dataset->GetMetadataItem("encoding"), encoding);
        ASSERT_EQ(dataset->GetRasterBand(1)->GetRasterDataType(), GDT_Float32);
        const std::vector<float> heights = read_band(*dataset);
        const std::vector<float> expected =
            read_band(*open(warp(source, std::string(type) + ".tif",
                                 grid_of(*dataset) + "-r bilinear -dstnodata -32768")));
        std::size_t outside_step = 0;
        for (std::size_t i = 0; i < heights.size(); ++i) {
            outside_step += std::abs(heights[i] - expected[i]) <= step ? 0 : 1;
        }
        EXPECT_EQ(outside_step, 0);
        EXPECT_EQ(heights[5], dataset->GetRasterBand(1)->GetNoDataValue());
        EXPECT_EQ(open(archive, "ELEVATION_TYPE=NONE")->GetRasterCount(), 4);
    }
}

using RasterPixels = Workspace;

TEST_F(RasterPixels, EachKernelMatchesGdalwarp) {
    const std::string source = raster("in.tif");
    for (const std::string kernel :
         {"nearest", "bilinear", "cubic", "cubicspline", "lanczos", "average"}) {
        for (const int zoom : {10, 11, 12, 13}) {
            // Before 3.10, gdalwarp's Lanczos shifts what it shrinks (GDAL's issue 11042).
            if (kernel == "lanczos" && zoom < 12 &&
                GDAL_VERSION_NUM < GDAL_COMPUTE_VERSION(3, 10, 0)) {
                continue;
            }
            const GDALDatasetUniquePtr ours =
                open(translate(source, "out.pmtiles",
                               fmt::format("-co RESAMPLING={} -co MAXZOOM={}", kernel, zoom)));
            const std::string expected = warp(source, fmt::format("{}{}.tif", kernel, zoom),
                                              grid_of(*ours) + "-dstalpha -r " + kernel);
            const Difference difference = compare(read_rgba(*ours), read_rgba(expected));
            EXPECT_GT(difference.psnr, 40) << kernel << " at zoom " << zoom;
            // gdalwarp's average also fills pixels whose centre is just outside the source.
            const double rim = kernel == "average" ? 2.0 / ours->GetRasterYSize() : 0;
            EXPECT_LT(difference.other_alpha, 0.01 + rim) << kernel << " at zoom " << zoom;
        }
    }
}

TEST_F(RasterPixels, ModeKeepsClassesAsGdalwarpDoes) {
    RasterSpec spec{{300, 200}, 1};
    spec.value = [](int /*band*/, int x, int y) {
        return x % 7 == 3 && y % 5 == 2 ? 250 : (x / 60 + y / 50) % 3 * 50;
    };
    const std::string source = raster("in.tif", spec);
    const GDALDatasetUniquePtr ours =
        open(translate(source, "out.pmtiles", "-co RESAMPLING=MODE -co MAXZOOM=10"));
    const std::vector<float> found = read_band(*ours);
    const std::vector<float> expected =
        read_band(*open(warp(source, "warped.tif", grid_of(*ours) + "-r mode")));
    EXPECT_THAT(std::set(found.begin(), found.end()), ElementsAre(0, 50, 100));
    EXPECT_GT(std::inner_product(found.begin(), found.end(), expected.begin(), 0.0, std::plus(),
                                 std::equal_to()),
              0.97 * static_cast<double>(found.size()));
}

TEST_F(RasterPixels, AMarkLandsWhereProjPutsIt) {
    const std::vector<std::pair<const char*, std::array<double, 6>>> placements{
        {"EPSG:32632", {500000, 30, 0, 5000000, 0, -30}},
        {"EPSG:32632", {500000, 25, 12, 5000000, 12, -25}},
        {"EPSG:32632", {500000, 30, 0, 5000000, 0, 30}},
        {"EPSG:4326", {10, 0.001, 0, 70, 0, -0.001}},
        {"EPSG:27700", {530000, 0.005, 0, 180000, 0, -0.005}},
        {"EPSG:3031", {1e6, 500, 0, 1e6, 0, -500}}};
    for (const auto& [crs, transform] : placements) {
        RasterSpec spec{{120, 100}, 1, GDT_Byte, crs, transform};
        spec.value = [](int /*band*/, int x, int y) {
            return std::abs(x - 70) <= 1 && std::abs(y - 30) <= 1 ? 255 : 0;
        };
        const GDALDatasetUniquePtr dataset = open(translate(raster("in.tif", spec), "out.mbtiles"));
        const std::vector<float> values = read_band(*dataset);
        std::array<double, 3> sums{};
        for (int i = 0; i < std::ssize(values); ++i) {
            const auto [row, column] = std::div(i, dataset->GetRasterXSize());
            sums = {sums[0] + values[i], sums[1] + values[i] * (column + 0.5),
                    sums[2] + values[i] * (row + 0.5)};
        }
        const auto [x, y] = transform_point(
            crs, "EPSG:3857", transform[0] + 70.5 * transform[1] + 30.5 * transform[2],
            transform[3] + 70.5 * transform[4] + 30.5 * transform[5]);
        std::array<double, 6> grid{};
        dataset->GetGeoTransform(grid.data());
        EXPECT_NEAR(sums[1] / sums[0], (x - grid[0]) / grid[1], 0.25) << crs;
        EXPECT_NEAR(sums[2] / sums[0], (y - grid[3]) / grid[5], 0.25) << crs;
    }
}

TEST_F(RasterPixels, ZoomOptionsGiveExactlyThoseZooms) {
    const std::string source = raster("in.tif");
    const auto zooms = [&](const std::string& arguments) {
        return zooms_of(translate(source, "out.mbtiles", arguments));
    };
    EXPECT_THAT(zooms("-co MINZOOM=7 -co MAXZOOM=9"), ElementsAre(7, 8, 9));
    EXPECT_THAT(zooms("-co OVERVIEWS=NONE"), ElementsAre(12));
    EXPECT_THAT(zooms("-co OVERVIEWS=NONE -co ZOOM_LEVEL_STRATEGY=LOWER"), ElementsAre(11));
    // Pixels of 45 m are 64 m on the map, which is nearer to zoom 11.
    const std::string coarser = "-a_ullr 500000 5000000 513500 4991000 -co OVERVIEWS=NONE";
    EXPECT_THAT(zooms(coarser), ElementsAre(11));
    EXPECT_THAT(zooms(coarser + " -co ZOOM_LEVEL_STRATEGY=UPPER"), ElementsAre(12));
    EXPECT_THAT(zooms("-co BLOCKSIZE=512"), ElementsAre(11));
    EXPECT_GT(
        compare(read_rgba(path("out.mbtiles")), read_rgba(translate(source, "256.mbtiles"))).psnr,
        50);
    zooms("-co WRITE_BOUNDS=NO -co WRITE_MINMAXZOOM=NO");
    EXPECT_EQ(sql(path("out.mbtiles"),
                  "SELECT count(*) FROM metadata WHERE name IN ('bounds', 'minzoom', 'maxzoom')"),
              "0");
}

TEST_F(RasterPixels, ParentsComeFromPixelsNotFromJpeg) {
    const std::string source = raster("in.tif", {{900, 700}});
    const Tiles lossy =
        tiles_of(translate(source, "jpeg.pmtiles", "-co TILE_FORMAT=JPEG -co QUALITY=20"));
    for (const auto& [tile, png] : tiles_of(translate(source, "png.pmtiles"))) {
        EXPECT_TRUE(lossy.at(tile) ==
                    ImageEncoder({ImageFormat::Jpeg, 20}).encode(decode_image(png)))
            << tile.name();
    }
}

TEST_F(RasterPixels, NearestOverviewsInventNoColours) {
    RasterSpec spec{{600, 600}, 1};
    spec.value = [](int /*band*/, int x, int y) { return (x + y) % 3 == 0 ? 200 : 0; };
    const std::string source = raster("in.tif", spec);
    for (const char* kernel : {"NEAREST", "MODE"}) {
        const std::string archive =
            translate(source, "out.pmtiles",
                      std::string("-co RESAMPLING=NEAREST -co OVERVIEW_RESAMPLING=") + kernel);
        const std::vector<float> values = read_band(*open(archive, "ZOOM_LEVEL=11"));
        EXPECT_THAT(std::set(values.begin(), values.end()), ElementsAre(0, 200));
    }
}

std::vector<float> known_heights(GDALDataset& terrain) {
    std::vector<float> heights = read_band(terrain);
    std::erase(heights, -32768.0F);
    return heights;
}

/// How many pixels of the default source, which are 30 m at 45.1 degrees north, cover the same
/// ground as `count` pixels of the dataset.
double source_pixels_in(std::size_t count, GDALDataset& dataset) {
    std::array<double, 6> grid{};
    dataset.GetGeoTransform(grid.data());
    return static_cast<double>(count) * std::pow(grid[1] * std::cos(45.1 * M_PI / 180) / 30, 2);
}

TEST_F(RasterPixels, EncodedTerrainIsDecodedBeforeItIsResampled) {
    // Heights of 255.5 and 256.5 differ in every byte, so mixing their colours would give nonsense.
    RasterSpec spec;
    spec.value = [](int band, int x, int /*y*/) {
        return channel_of(x % 2 == 0 ? rgba(128, 255, 128) : rgba(129, 0, 128), band - 1);
    };
    const std::string archive = translate(raster("in.tif", spec), "out.pmtiles",
                                          "-co ELEVATION_TYPE=terrarium -co TILE_FORMAT=WEBP");
    for (const char* zoom : {"ZOOM_LEVEL=12", "ZOOM_LEVEL=11"}) {
        const auto dataset = open(archive, zoom);
        const std::vector<float> heights = known_heights(*dataset);
        EXPECT_THAT(heights, testing::Each(testing::FloatNear(256, 0.5)));
        EXPECT_NEAR(source_pixels_in(heights.size(), *dataset) / (300 * 200), 1, 0.04) << zoom;
    }
}

TEST_F(RasterPixels, SharpKernelsMakeNoSpikesBesideMissingHeights) {
    RasterSpec spec{{500, 500}, 1, GDT_Float32};
    spec.value = [](int /*band*/, int x, int y) {
        return (x / 9 + y / 13) % 3 == 0 ? std::numeric_limits<float>::lowest()
                                         : 1000 + 100 * std::sin(x / 3.0);
    };
    const std::string archive =
        translate(raster("in.tif", spec), "out.pmtiles",
                  "-a_nodata -3.40282e+38 -co ELEVATION_TYPE=terrarium -co RESAMPLING=CUBIC -co "
                  "OVERVIEW_RESAMPLING=LANCZOS -co MINZOOM=8");
    for (const int zoom : zooms_of(archive)) {
        const auto dataset = open(archive, fmt::format("ZOOM_LEVEL={}", zoom));
        const std::vector<float> heights = known_heights(*dataset);
        EXPECT_THAT(heights, testing::Each(testing::FloatNear(1000, 250)));
        // Two thirds of the source have heights. Lower zooms close the gaps, but lose nothing.
        const double share = source_pixels_in(heights.size(), *dataset) / (500 * 500);
        EXPECT_GT(share, 0.64) << zoom;
        EXPECT_LT(share, zoom == 12 ? 0.69 : 1.15) << zoom;
    }
}

TEST_F(RasterPixels, RetilingTerrainKeepsItsHeightsUnlessItIsMadeAPicture) {
    RasterSpec spec{{100, 100}, 1, GDT_Float32};
    spec.value = [](int /*band*/, int /*x*/, int /*y*/) { return 1234.5; };
    const std::string terrain =
        translate(raster("in.tif", spec), "terrain.pmtiles", "-co ELEVATION_TYPE=terrarium");
    ASSERT_EQ(run("gdal_translate -oo ELEVATION_TYPE=NONE -co ELEVATION_TYPE=terrain-rgb "
                  "terrain.pmtiles other.pmtiles")
                  .code,
              0);
    for (const std::string& archive :
         {path("other.pmtiles"), translate(terrain, "webp.pmtiles", "-co TILE_FORMAT=WEBP")}) {
        EXPECT_FLOAT_EQ(std::ranges::max(read_band(*open(archive))), 1234.5);
    }
    EXPECT_EQ(open(translate(terrain, "picture.pmtiles",
                             "-ot Byte -scale 0 2000 -a_nodata 0 -b 1 -b 1 -b 1"))
                  ->GetRasterCount(),
              4);
}

TEST_F(RasterPixels, FlatGraphicsAreAsSmallAsTheBuiltInDriverMakesThem) {
    REQUIRE_SHARED_DATA();
    const std::string source =
        translate(shared_file("pmtiles/stamen-toner-z3.pmtiles"), "toner.tif");
    ASSERT_EQ(shell_without_plugin("gdal_translate " + source + " " + path("peer.mbtiles") +
                                   " && gdaladdo -r average " + path("peer.mbtiles") + " 2 4 8")
                  .code,
              0);
    const auto size = [](const std::string& archive) {
        return std::stod(sql(archive, "SELECT sum(length(tile_data)) FROM tiles"));
    };
    EXPECT_LE(size(translate(source, "ours.mbtiles")), 1.06 * size(path("peer.mbtiles")));
}

}  // namespace
}  // namespace tilewright::test
