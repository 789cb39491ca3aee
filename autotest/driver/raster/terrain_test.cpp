// Missing heights, units and precision.
#include "frmts/image/terrain.h"

#include <cmath>

#include "autotest/support/pixels.h"
#include "autotest/support/workspace.h"

namespace tilewright::test {
namespace {

using testing::Each;
using testing::FloatNear;

constexpr float nodata = -32768;

class Heights : public Workspace {
  protected:
    /// On the grid of zoom 10, so that nothing is resampled.
    std::string dem(const std::string& name, const std::function<double(int, int)>& height,
                    int shift = 0) const {
        std::array<double, 6> transform{};
        GDALGetGeoTransform(create_on_grid("MEM", "", {1, 1}, 1, shift).get(), transform.data());
        return raster(
            name,
            {{300, 300}, 1, GDT_Float32, "EPSG:3857", transform, [&](int /*band*/, int x, int y) {
                 return height(x, y);
             }});
    }

    /// 5,280 all over, in Colorado.
    std::string mile(const std::string& crs, const char* unit = "") const {
        std::string name = raster(
            "mile.tif",
            {{64, 64}, 1, GDT_Float32, crs, {3140000, 3, 0, 1700000, 0, -3}, [](int, int, int) {
                 return 5280;
             }});
        if (*unit != '\0') open(name, "", GDAL_OF_UPDATE)->GetRasterBand(1)->SetUnitType(unit);
        return name;
    }

    static float highest(const std::string& archive) {
        return std::ranges::max(read_band(*open(archive)));
    }

    /// As MapLibre works it out from a canvas, which zeroes the colour of a clear pixel.
    static double in_browser(Pixel pixel, bool is_terrarium) {
        if (alpha_of(pixel) == 0) pixel = 0;
        const double code =
            channel_of(pixel, 0) * 65536.0 + channel_of(pixel, 1) * 256 + channel_of(pixel, 2);
        return is_terrarium ? code / 256 - 32768 : code / 10 - 10000;
    }
};

TEST_F(Heights, VoidsAndEdgesAreFlatInABrowserAndNodataInGdal) {
    const std::string source =
        dem("in.tif", [](int x, int y) { return x < 40 && y < 40 ? NAN : 2000; });
    for (const std::string_view encoding : {"terrarium", "terrain-rgb"}) {
        for (const char* format : {"PNG", "WEBP"}) {
            for (const int level : {0, 1500}) {
                const std::string archive =
                    translate(source, "out.pmtiles",
                              fmt::format("-co ELEVATION_TYPE={} -co TILE_FORMAT={} {}", encoding,
                                          format, level == 0 ? "" : "-co NODATA_HEIGHT=1500"));
                for (const auto& [tile, bytes] : tiles_of(archive)) {
                    std::set<long> seen;
                    for (const Pixel pixel : decode_with_gdal(bytes).pixels) {
                        seen.insert(std::lround(in_browser(pixel, encoding == "terrarium")));
                    }
                    EXPECT_THAT(seen, ElementsAre(level, 2000)) << tile.name() << format;
                }
                const std::vector<float> heights = read_band(*open(archive));
                EXPECT_EQ(std::ranges::count(heights, nodata), 40 * 40);
                EXPECT_EQ(std::ranges::count(heights, 2000), 300 * 300 - 40 * 40);
            }
        }
    }
}

TEST_F(Heights, SeaLevelIsExactAndNoHeightBecomesNodata) {
    const auto height = [](int x, int /*y*/) { return (x - 150) / 1024.0; };
    const std::vector<float> found = read_band(
        *open(translate(dem("in.tif", height), "out.mbtiles", "-co ELEVATION_TYPE=terrarium")));
    EXPECT_EQ(found[150], 0);
    for (int x = 0; x < 300; ++x) EXPECT_NEAR(found[x], height(x, 0), 1.0 / 256) << x;
}

TEST_F(Heights, VoidsSurviveUpdatesShardsAndRetiling) {
    const std::string source =
        dem("in.tif", [](int x, int /*y*/) { return x % 100 < 30 ? NAN : 70; });
    const std::string options = "-co ELEVATION_TYPE=terrarium -co NODATA_HEIGHT=50 -co MINZOOM=6";
    const std::string whole = translate(source, "whole.mbtiles", options);
    const std::vector<float> expected = read_band(*open(whole));
    for (const int i : {0, 1}) {
        translate(source, fmt::format("{}.pmtiles", i),
                  fmt::format("{} -co SHARD={}/2", options, i));
    }
    EXPECT_TRUE(tiles_of(copy("0.pmtiles 1.pmtiles", "merged.mbtiles")) == tiles_of(whole));

    for (const char* view : {"", "-oo ELEVATION_TYPE=NONE"}) {
        ASSERT_EQ(
            run(fmt::format(
                    "gdal_translate {} whole.mbtiles again.mbtiles -co ELEVATION_TYPE=terrain-rgb",
                    view))
                .code,
            0);
        EXPECT_EQ(read_band(*open(path("again.mbtiles"))), expected) << view;
        // 50.1 m is 100,501 steps above the floor.
        EXPECT_EQ(metadata_of(path("again.mbtiles")).text.get("nodata_color"), "1,136,149");
    }

    EXPECT_THAT(run("gdalwarp -q again.mbtiles whole.mbtiles").output,
                HasSubstr("keeps its metadata"));
    EXPECT_EQ(read_band(*open(whole)), expected);
}

TEST_F(Heights, SheetsMergeWhateverMarksTheirVoids) {
    // In the first release, a void was clear, and this colour was a height.
    Metadata old;
    old.format = TileFormat::Png;
    set_terrain(old.text, Terrain::Terrarium);
    const std::string left =
        translate(dem("a.tif", [](int x, int /*y*/) { return x < 100 ? 10 : NAN; }), "a.mbtiles",
                  "-co ELEVATION_TYPE=terrarium -co OVERVIEWS=NONE");
    translate(dem("b.tif", [](int x, int /*y*/) { return x >= 280 ? 20 : NAN; }), "b.mbtiles",
              "-co ELEVATION_TYPE=terrarium -co OVERVIEWS=NONE -co NODATA_HEIGHT=-5");
    translate(dem("c.tif", [](int x, int /*y*/) { return x / 10 == 15 ? 30 : NAN; }), "c.mbtiles",
              "-co ELEVATION_TYPE=terrarium -co OVERVIEWS=NONE");
    const std::vector<float> merged =
        read_band(*open(copy("a.mbtiles b.mbtiles c.mbtiles", "all.mbtiles")));
    for (const auto& [x, height] :
         std::map<int, float>{{0, 10}, {120, nodata}, {155, 30}, {270, nodata}, {290, 20}}) {
        EXPECT_EQ(merged[x], height) << x;
    }

    const TileId first = names_of(tiles_of(left)).front();
    write_archive(path("old.mbtiles"), {{{first.z, first.x + 1, first.y}, png_of(rgba(128, 0, 1))}},
                  old);
    EXPECT_THAT(read_band(*open(path("old.mbtiles"))), Each(1.0F / 256));
    EXPECT_THAT(read_band(*open(copy("old.mbtiles a.mbtiles", "mixed.mbtiles")))[400],
                FloatNear(0, 0.01F));
}

TEST_F(Heights, FeetBecomeMetres) {
    const std::string terrain = "-co ELEVATION_TYPE=terrarium ";
    constexpr double survey_mile = 5280 * 1200.0 / 3937;
    for (const auto& [crs, unit, metres] :
         std::vector<std::tuple<const char*, const char*, double>>{
             {"EPSG:2232+6360", "", survey_mile},
             {"EPSG:2232", "ft", 1609.344},
             {"EPSG:2232", "Foot_US", survey_mile},
             {"EPSG:3857", "Feet", 1609.344},
             {"EPSG:3857", "cm", 52.8},
             {"EPSG:2232+5703", "", 5280},
             {"EPSG:2232", "metres above geoid", 5280}}) {
        EXPECT_NEAR(highest(translate(mile(crs, unit), "out.mbtiles", terrain)), metres, 0.002)
            << crs << unit;
        EXPECT_EQ(warnings, "") << crs << unit;
    }
    EXPECT_NEAR(highest(warp(mile("EPSG:2232+6360"), "warped.mbtiles", terrain)), survey_mile,
                0.01);
}

TEST_F(Heights, TheirUnitIsFoundBehindAVrt) {
    const std::string source = mile("EPSG:3857", "ft");
    ASSERT_EQ(run("gdalbuildvrt mosaic.vrt mile.tif mile.tif").code, 0);
    for (const auto& [name, flags] : std::vector<std::pair<std::string, const char*>>{
             {source, "-outsize 50% 50%"}, {source, "-unscale"}, {path("mosaic.vrt"), ""}}) {
        EXPECT_NEAR(highest(translate(name, "out.mbtiles",
                                      fmt::format("-co ELEVATION_TYPE=terrarium {}", flags))),
                    1609.344, 0.002)
            << name << flags;
    }
}

TEST_F(Heights, FeetAreNotConvertedTwice) {
    const std::string source = mile("EPSG:2232+6360");
    const std::string terrain = "-co ELEVATION_TYPE=terrarium ";
    EXPECT_NEAR(highest(warp(source, "a.mbtiles", terrain + "-t_srs EPSG:3857")), 1609.35, 0.01);
    for (const char* scale : {"-a_scale 0.3048", "-scale 0 1 0 0.3048"}) {
        EXPECT_NEAR(highest(translate(source, "b.mbtiles", terrain + scale)), 1609.35, 0.01);
        EXPECT_THAT(warnings, HasSubstr("taken as metres"));
    }
}

TEST_F(Heights, AUnitInDoubtGetsAWarning) {
    for (const auto& [crs, unit, words] :
         std::vector<std::array<const char*, 3>>{{"EPSG:2232", "", "-a_scale 0.3048"},
                                                 {"EPSG:3857", "cubit", "is not known"},
                                                 {"EPSG:2232+6360", "m", "the band's was taken"}}) {
        EXPECT_EQ(
            highest(translate(mile(crs, unit), "out.mbtiles", "-co ELEVATION_TYPE=terrarium")),
            5280);
        EXPECT_THAT(warnings, HasSubstr(words));
    }
}

TEST_F(Heights, PrecisionRoundsEachZoomFromExactHeights) {
    const std::string source = dem(
        "in.tif", [](int x, int y) { return 500 + 40 * std::sin(x / 9.0) * std::cos(y / 7.0); });
    const std::string options = "-co ELEVATION_TYPE=terrarium -co TILE_FORMAT=WEBP -co MINZOOM=8 ";
    const std::string exact = translate(source, "exact.pmtiles", options);
    // The pixels of zoom 10 are 153 m wide, and a 64th of that rounds down to 2 m.
    for (const auto& [precision, steps] : std::map<std::string, std::array<double, 3>>{
             {"0.5", {0.5, 0.5, 0.5}}, {"AUTO", {2, 4, 8}}}) {
        const std::string rounded = translate(
            source, "out.pmtiles", fmt::format("{}-co ELEVATION_PRECISION={}", options, precision));
        EXPECT_LT(contents_of(rounded).size(), contents_of(exact).size() * 0.6);
        for (int level = 0; level < 3; ++level) {
            const std::string zoom = fmt::format("ZOOM_LEVEL={}", 10 - level);
            const std::vector<float> found = read_band(*open(rounded, zoom));
            const std::vector<float> expected = read_band(*open(exact, zoom));
            for (std::size_t i = 0; i < found.size(); ++i) {
                ASSERT_EQ(std::fmod(found[i], steps[level]), 0);
                ASSERT_NEAR(found[i], expected[i], steps[level] / 2 + 0.004);
            }
        }
    }
}

TEST_F(Heights, TheirOptionsAreRefusedWhereTheyMeanNothing) {
    const std::string source = dem("in.tif", [](int, int) { return 9; });
    for (const auto& [options, words] : std::map<std::string, std::string>{
             {"-co NODATA_HEIGHT=5", "needs ELEVATION_TYPE"},
             {"-co ELEVATION_PRECISION=1", "needs ELEVATION_TYPE"},
             {"-co ELEVATION_TYPE=terrain-rgb -co NODATA_HEIGHT=-20000", "outside the range"},
             {"-co ELEVATION_TYPE=terrarium -co NODATA_TOLERANCE=3", "is for colours"}}) {
        EXPECT_THAT(run_translate(source, path("out.mbtiles"), options).errors, HasSubstr(words));
    }
}

}  // namespace
}  // namespace tilewright::test
