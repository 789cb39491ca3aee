// Scans, class maps, collars and bands that may not be alpha: the picture is what its maker meant.
#include <random>

#include "autotest/support/pixels.h"
#include "autotest/support/workspace.h"

namespace tilewright::test {
namespace {

class Picture : public Workspace {
  protected:
    using Value = std::function<double(int band, int x, int y)>;

    /// The default top zoom, 17, is 1.36 times coarser than this.
    std::string sheet(ImageSize size, const Value& value, const std::vector<Pixel>& palette) const {
        std::string name = raster(
            "sheet.tif", {size, 1, GDT_Byte, "EPSG:3857", {0, 0.88, 0, 1000, 0, -0.88}, value});
        GDALColorTable table;
        for (int i = 0; const Pixel colour : palette) {
            const auto level = [&](int channel) {
                return static_cast<short>(channel_of(colour, channel));
            };
            const GDALColorEntry entry{level(0), level(1), level(2), 255};
            table.SetColorEntry(i++, &entry);
        }
        if (!palette.empty()) {
            open(name, "", GDAL_OF_UPDATE)->GetRasterBand(1)->SetColorTable(&table);
        }
        return name;
    }

    /// The runs of dark pixels in row 5, and in column 5.
    static std::pair<int, int> lines_in(const Image& image) {
        const auto count = [&](int length, std::size_t first, std::size_t step) {
            int lines = 0;
            const auto is_dark = [&](int i) {
                return channel_of(image.pixels[first + i * step], 1) < 220;
            };
            for (int i = 2; i < length - 2; ++i) lines += is_dark(i) && !is_dark(i - 1) ? 1 : 0;
            return lines;
        };
        const auto width = static_cast<std::size_t>(image.size.width);
        return {count(image.size.width, 5 * width, 1), count(image.size.height, 5, width)};
    }

    static std::set<Pixel> colours_in(const Image& image) {
        std::set<Pixel> colours(image.pixels.begin(), image.pixels.end());
        colours.erase(0);
        return colours;
    }

    /// On the grid of zoom 10.
    std::string on_grid(const Image& image, const std::string& options = "") const {
        std::array<double, 6> transform{};
        GDALGetGeoTransform(create_on_grid("MEM", "", {1, 1}, 1).get(), transform.data());
        raster("plain.tif",
               {image.size, 3, GDT_Byte, "EPSG:3857", transform,
                [&](int band, int x, int y) { return channel_of(image.row(y)[x], band - 1); }});
        EXPECT_EQ(run_translate(path("plain.tif"), path("grid.tif"), options).errors, "");
        return path("grid.tif");
    }
};

constexpr Pixel white = rgba(255, 255, 255);

TEST_F(Picture, AScanKeepsEveryThinLine) {
    const Value is_ink = [](int, int x, int y) { return x % 23 == 20 || y % 23 == 20 ? 1 : 0; };
    const ImageSize size{23 * 40 + 5, 23 * 30 + 5};
    for (const Pixel ink : {opaque, rgba(150, 60, 0)}) {
        const Image image = read_rgba(translate(sheet(size, is_ink, {white, ink}), "out.mbtiles"));
        EXPECT_LT(image.size.width, size.width * 0.8);
        EXPECT_EQ(lines_in(image), std::pair(40, 30)) << ink;
        if (ink != opaque) {
            EXPECT_THAT(colours_in(image), ElementsAre(ink, white));
        }
    }

    // A PNG of one bit has no palette, and 1 is white.
    const Value is_paper = [&](int band, int x, int y) { return 1 - is_ink(band, x, y); };
    const std::string bits = translate(sheet(size, is_paper, {}), "bits.png", "-co NBITS=1");
    EXPECT_EQ(lines_in(read_rgba(translate(bits, "out.mbtiles"))), std::pair(40, 30));
}

TEST_F(Picture, APalettedSourceThatShrinksALotNamesTheChoice) {
    const std::string source =
        sheet({300, 300}, [](int, int x, int) { return x % 2; }, {white, rgba(0, 0, 200)});
    translate(source, "out.mbtiles", "-co MAXZOOM=15");
    EXPECT_THAT(warnings, HasSubstr("RESAMPLING=AVERAGE"));
    translate(source, "out.mbtiles", "-co MAXZOOM=15 -co RESAMPLING=MODE");
    EXPECT_EQ(warnings, "");
}

TEST_F(Picture, AClassMapKeepsItsClassesAtEveryZoomAndAfterAnUpdate) {
    const std::vector palette{rgba(255, 0, 0), rgba(0, 255, 0), rgba(0, 0, 255), rgba(255, 255, 0)};
    const std::vector greys{opaque, rgba(60, 60, 60), rgba(120, 120, 120), rgba(180, 180, 180)};
    const Value classes = [](int, int x, int y) { return (x / 5 * 7 + y / 5 * (x / 15)) % 4; };
    for (const bool has_palette : {true, false}) {
        const std::string source = sheet(
            {900, 900},
            [&](int band, int x, int y) { return classes(band, x, y) * (has_palette ? 1 : 60); },
            has_palette ? palette : std::vector<Pixel>());
        for (const char* options : {"MODE", "NEAREST", "MODE -co MAXZOOM=12"}) {
            const std::string archive = translate(
                source, "out.mbtiles", fmt::format("-co MINZOOM=12 -co RESAMPLING={}", options));
            {
                const GDALDatasetUniquePtr dataset = open(archive, "", GDAL_OF_UPDATE);
                paint(*dataset, {1, 1, 1, 1}, read_rgba(*dataset).row(9)[9]);
            }
            for (const int zoom : zooms_of(archive)) {
                EXPECT_THAT(colours_in(read_rgba(archive, fmt::format("ZOOM_LEVEL={}", zoom))),
                            AllOf(testing::IsSubsetOf(has_palette ? palette : greys),
                                  testing::SizeIs(testing::Ge(3))))
                    << options << zoom;
            }
        }
        const std::string blended =
            translate(source, "out.mbtiles", "-co RESAMPLING=MODE -co OVERVIEW_RESAMPLING=AVERAGE");
        EXPECT_GT(colours_in(read_rgba(blended, "ZOOM_LEVEL=16")).size(), 4);
    }
}

TEST_F(Picture, AnUnlabelledBandThatMakesItSeeThroughGetsAWarning) {
    RasterSpec spec{.bands = 4, .type = GDT_UInt16, .value = [](int band, int x, int) {
                        return band == 4 ? 100 + x % 99 : 90;
                    }};
    const std::string source = raster("nir.tif", spec);
    translate(source, "out.mbtiles", "-ot Byte -scale 0 400");
    EXPECT_THAT(warnings, AllOf(HasSubstr("band 4 has no label"), HasSubstr("-b 1 -b 2 -b 3")));
    EXPECT_THAT(run("gdal_merge.py -q -of MBTiles -o merged.mbtiles nir.tif").output,
                HasSubstr("band 4 has no label"));
    for (const char* mended : {"-scale 0 400 -b 1 -b 2 -b 3", "-colorinterp_4 alpha"}) {
        translate(source, "out.mbtiles", fmt::format("-ot Byte {}", mended));
        EXPECT_EQ(warnings, "") << mended;
    }
    spec.value = [](int band, int x, int) { return band == 4 && x < 50 ? 0 : 255; };
    translate(raster("mask.tif", spec), "out.mbtiles");
    EXPECT_EQ(warnings, "");
}

TEST_F(Picture, SoDoesAnAlphaBandThatIsStretchedOrHasAnotherRange) {
    const auto with_alpha = [&](int alpha) {
        return translate(
            raster("plain.tif",
                   {.bands = 4,
                    .type = GDT_UInt16,
                    .value = [=](int band, int, int) { return band == 4 ? alpha : 200; }}),
            "alpha.tif", "-colorinterp red,green,blue,alpha");
    };
    translate(with_alpha(255), "out.mbtiles", "-ot Byte -scale 0 4000");
    EXPECT_THAT(warnings, HasSubstr("-scale_1, -scale_2 and -scale_3"));
    translate(with_alpha(255), "out.mbtiles", "-ot Byte -scale 0 4000 0 255 -exponent 0.5");
    EXPECT_THAT(warnings, HasSubstr("was stretched"));
    const Image mended =
        read_rgba(translate(with_alpha(255), "out.mbtiles",
                            "-ot Byte -scale_1 0 4000 -scale_2 0 4000 -scale_3 0 4000"));
    EXPECT_EQ(mended.row(50)[50], rgba(13, 13, 13));
    EXPECT_EQ(warnings, "");
    translate(with_alpha(65535), "out.mbtiles", "-ot Byte -scale 0 4000");
    EXPECT_EQ(warnings, "");
    translate(with_alpha(4095), "out.mbtiles");
    EXPECT_THAT(warnings, HasSubstr("nowhere 255 or 65535"));
}

TEST_F(Picture, SoDoesAStretchThatTurnsDataIntoNodata) {
    for (const GDALDataType type : {GDT_UInt16, GDT_Float32}) {
        const std::string source = translate(
            raster("plain.tif",
                   {.type = type, .value = [](int, int x, int) { return x < 9 ? 0 : 300 + x; }}),
            "scene.tif", "-a_nodata 0");
        for (const char* size : {"", "-outsize 50% 50%"}) {
            translate(source, "out.mbtiles", fmt::format("-ot Byte -scale 400 600 {}", size));
            EXPECT_THAT(warnings, HasSubstr("1 255 -exponent 1 -a_nodata 0")) << type << size;
            translate(
                source, "out.mbtiles",
                fmt::format("-ot Byte -scale 400 600 1 255 -exponent 1 -a_nodata 0 {}", size));
            EXPECT_EQ(warnings, "") << type << size;
        }
    }
}

TEST_F(Picture, PaintingOneBandOntoAnArchiveSaysHowToGetItsColours) {
    const std::string grey =
        raster("grey.tif", {.bands = 1, .value = [](int, int, int) { return 150; }});
    const std::string archive = translate(raster("colour.tif"), "out.mbtiles");
    EXPECT_THAT(run("gdalwarp -q grey.tif out.mbtiles").output, HasSubstr("-b 1 -b 1 -b 1"));
    translate(grey, "three.vrt", "-b 1 -b 1 -b 1");
    EXPECT_EQ(run("gdalwarp -q three.vrt out.mbtiles").output, "");
    EXPECT_EQ(read_rgba(archive).row(50)[50], rgba(150, 150, 150));
}

TEST_F(Picture, ACollarIsClearedAsAFloodFillWouldClearIt) {
    // Blobs of near-black, enough to join up in long winding regions across strips and windows.
    std::mt19937 random(5);
    Image image({2200, 700}, rgba(90, 120, 60));
    const auto below = [&](int end) { return static_cast<int>(random() % end); };
    for (int i = 0; i < 11000; ++i) {
        paint(image, {below(2180), below(680), 1 + below(21), 1 + below(21)},
              rgba(1 + below(13), below(13), below(13)));
    }
    paint(image, {1500, 300, 3, 3}, opaque);

    for (const bool has_nodata : {false, true}) {
        Image expected = image;
        std::vector<std::pair<int, int>> stack;
        for (int y = 0; y < 700; ++y) {
            for (int x = 0; x < 2200; ++x) {
                if (x % 2199 == 0 || y % 699 == 0 || (has_nodata && image.row(y)[x] == opaque)) {
                    stack.emplace_back(x, y);
                }
            }
        }
        while (!stack.empty()) {
            const auto [x, y] = stack.back();
            stack.pop_back();
            if (x < 0 || y < 0 || x >= 2200 || y >= 700) continue;
            Pixel& pixel = expected.row(y)[x];
            if (pixel == 0 ||
                std::max({channel_of(pixel, 0), channel_of(pixel, 1), channel_of(pixel, 2)}) > 12) {
                continue;
            }
            pixel = 0;
            for (int i = 0; i < 9; ++i) stack.emplace_back(x + i % 3 - 1, y + i / 3 - 1);
        }
        ASSERT_GT(std::ranges::count(expected.pixels, 0), 20000);
        const std::string source = on_grid(image, has_nodata ? "-a_nodata 0" : "");
        for (const int threads : {1, 5}) {
            EXPECT_TRUE(read_rgba(translate(
                            source, "out.mbtiles",
                            fmt::format("-co NODATA_TOLERANCE=12 -co NUM_THREADS={}", threads))) ==
                        expected)
                << has_nodata << threads;
        }
    }
}

TEST_F(Picture, AWhiteCollarOfAJpegGoesAndWhiteInsideStays) {
    Image image({600, 600}, white);
    paint(image, {45, 45, 500, 500}, rgba(60, 90, 40));
    paint(image, {200, 200, 50, 50}, rgba(245, 245, 245));
    const Image found =
        read_rgba(translate(on_grid(image, "-co COMPRESS=JPEG -co PHOTOMETRIC=YCBCR -a_nodata 255"),
                            "out.mbtiles", "-co NODATA_TOLERANCE=40"));
    EXPECT_EQ(std::ranges::count_if(found.pixels, [](Pixel pixel) { return pixel != 0; }),
              500 * 500);
}

TEST_F(Picture, AGlobalRasterGetsTheZoomOfItsPixelsInAnyProjection) {
    // 2,000 pixels round the equator are nearest to the 2,048 of zoom 3.
    for (const auto& [crs, width] :
         std::map<std::string, double>{{"ESRI:54008", 20037508},
                                       {"ESRI:54009", 18040095},
                                       {"+proj=sinu +R=6371007.181", 20015109}}) {
        const std::string source =
            raster("world.tif", {{2000, 1000},
                                 1,
                                 GDT_Byte,
                                 crs,
                                 {-width, width / 1000, 0, width / 2, 0, -width / 1000}});
        const std::string archive = translate(source, "out.mbtiles");
        EXPECT_THAT(zooms_of(archive), ElementsAre(0, 1, 2, 3)) << crs;
        EXPECT_EQ(tiles_of(archive).size(), 1 + 4 + 16 + 64) << crs;
    }
}

TEST_F(Picture, MinzoomNamesAZoomThatHasTiles) {
    const std::string archive =
        translate(raster("small.tif", {{40, 40}}), "out.mbtiles", "-co MINZOOM=0");
    const auto check = [&] {
        EXPECT_EQ(sql(archive, "SELECT value FROM metadata WHERE name = 'minzoom'"),
                  sql(archive, "SELECT min(zoom_level) FROM tiles"));
        EXPECT_GT(zooms_of(archive).front(), 0);
    };
    check();
    for (const char* kernel : {"AVERAGE", "NEAREST", "CUBIC"}) {
        build_overviews(*open(archive, "", GDAL_OF_UPDATE), kernel, {2, 4096});
        check();
    }
}

TEST_F(Picture, CreateRefusesAtOnceWhatCouldNeverBeTiled) {
    GDALDriver& driver = *GetGDALDriverManager()->GetDriverByName("MBTiles");
    for (const auto& [bands, type, options, reason] :
         std::vector<std::tuple<int, GDALDataType, const char*, const char*>>{
             {6, GDT_Byte, "", "at most 4 bands"},
             {1, GDT_CInt16, "", "complex"},
             {3, GDT_Float32, "ELEVATION_TYPE=terrarium", "one band of heights"}}) {
        const Messages messages;
        EXPECT_EQ(
            driver.Create(path("out.mbtiles").c_str(), 9, 9, bands, type, words(options).List()),
            nullptr);
        EXPECT_THAT(messages.errors, HasSubstr(reason));
    }
    EXPECT_THAT(files(), IsEmpty());
}

}  // namespace
}  // namespace tilewright::test
