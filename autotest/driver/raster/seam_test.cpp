// No line shows between sheets that are merged, nor between the tiles of a lower zoom.
#include "autotest/support/pixels.h"
#include "autotest/support/workspace.h"

namespace tilewright::test {
namespace {

class Seam : public Workspace {
  protected:
    /// Cuts a scene in four, tiles each part and the whole, and merges the parts.
    std::string merge_quarters(const RasterSpec& spec, const std::string& options,
                               const std::string& flags = "") {
        const std::string scene = raster("scene.tif", spec);
        const std::string zooms = fmt::format("-co MINZOOM=9 -co MAXZOOM=12 {}", options);
        translate(scene, "whole.mbtiles", zooms);
        for (int i = 0; i < 4; ++i) {
            translate(scene, fmt::format("{}.pmtiles", i),
                      fmt::format("-srcwin {} {} 501 403 {}", i % 2 * 501, i / 2 * 403, zooms));
        }
        return copy(flags + " --overwrite 0.pmtiles 1.pmtiles 2.pmtiles 3.pmtiles",
                    "merged.mbtiles");
    }

    /// The largest difference in any channel.
    static int difference(const Image& a, const Image& b) {
        EXPECT_EQ(a.size, b.size);
        int largest = 0;
        for (int y = 0; y < a.size.height; ++y) {
            for (int x = 0; x < a.size.width; ++x) {
                for (int channel = 0; channel < 4; ++channel) {
                    largest = std::max(
                        largest, std::abs(static_cast<int>(channel_of(a.row(y)[x], channel) -
                                                           channel_of(b.row(y)[x], channel))));
                }
            }
        }
        return largest;
    }

    int difference_from_whole(const std::string& merged, int zoom) const {
        // The whole pixels of zoom 9 that are well inside the scene.
        const auto [x, y] = transform_point("EPSG:32632", "EPSG:3857", 735030, 4987910);
        const double pixel = world_metres / 256 / 512;
        const auto edge = [&](double middle, int pixels) {
            return (std::round(middle / pixel) + pixels) * pixel;
        };
        const std::string level = fmt::format("ZOOM_LEVEL={} MINX={} MAXX={} MINY={} MAXY={}", zoom,
                                              edge(x, -55), edge(x, 55), edge(y, -40), edge(y, 40));
        return difference(read_rgba(merged, level), read_rgba(path("whole.mbtiles"), level));
    }
};

/// Far from the zone's middle, so that the sheets are turned on the map.
RasterSpec turned_scene() {
    return {{1002, 806},
            3,
            GDT_Byte,
            "EPSG:32632",
            {720000, 30, 0, 5000000, 0, -30},
            [](int band, int x, int y) { return 80 + 25 * band + (band * x + y) / 200; }};
}

TEST_F(Seam, SheetsThatAbutMergeToTheWholeScene) {
    const std::string merged = merge_quarters(turned_scene(), "");
    for (int zoom = 9; zoom <= 12; ++zoom) {
        EXPECT_LE(difference_from_whole(merged, zoom), 1) << zoom;
    }
    EXPECT_LE(difference_from_whole(merge_quarters(turned_scene(), "", "--maxzoom 10"), 10), 1);
}

TEST_F(Seam, JpegSheetsLoseTheirBackgrounds) {
    // What is left is the ringing that the edges caused in each sheet. A line would be over 100.
    for (const char* background : {"0,0,0", "255,255,255"}) {
        const std::string merged = merge_quarters(
            turned_scene(),
            fmt::format("-co TILE_FORMAT=JPEG -co QUALITY=90 -co BACKGROUND={}", background));
        for (int zoom = 9; zoom <= 11; ++zoom) {
            EXPECT_LE(difference_from_whole(merged, zoom), 30) << zoom << background;
        }
    }
}

TEST_F(Seam, ALowerZoomThatWasDrawnOnItsOwnIsKeptAwayFromTheSeam) {
    for (const int shift : {0, 101}) {
        const GDALDatasetUniquePtr sheet =
            create_on_grid("GTiff", path("in.tif"), {101, 400}, 3, shift);
        paint(*sheet, {0, 0, 101, 400}, rgba(0, 0, 200));
        sheet->FlushCache(false);
        const std::string archive =
            translate(path("in.tif"), fmt::format("{}.mbtiles", shift), "-co MINZOOM=9");
        paint(*open(archive, "ZOOM_LEVEL=9", GDAL_OF_UPDATE), {20, 20, 5, 5}, rgba(255, 0, 0));
    }
    const Image low = read_rgba(copy("0.mbtiles 101.mbtiles", "merged.mbtiles"), "ZOOM_LEVEL=9");
    EXPECT_EQ(std::ranges::count(low.pixels, rgba(255, 0, 0)), 2 * 25);
    EXPECT_EQ(low.row(120)[50], rgba(0, 0, 200));
}

class WideKernel : public Seam {
  protected:
    /// Stripes that a kernel cut short at a border would get wrong.
    std::string stripes() const {
        std::array<double, 6> transform{};
        GDALGetGeoTransform(create_on_grid("MEM", "", {1, 1}, 1).get(), transform.data());
        return raster(
            "in.tif",
            {{2048, 1536}, 3, GDT_Byte, "EPSG:3857", transform, [](int band, int x, int y) {
                 return 70 + (x + band) / 3 % 2 * 60 + (y + 1) / 5 % 2 * 50;
             }});
    }
};

TEST_F(WideKernel, GivesWhatGdalMakesOfTheWholeImage) {
    const std::string source = stripes();
    for (const char* kernel : {"bilinear", "cubic", "cubicspline", "lanczos"}) {
        const std::string archive =
            translate(source, "out.pmtiles", fmt::format("-co OVERVIEW_RESAMPLING={}", kernel));
        for (const int zoom : {9, 8}) {
            const std::string above = translate(
                archive, "above.tif",
                fmt::format("-b 1 -b 2 -b 3 -mask none -ovr {}", zoom == 9 ? "NONE" : "0"));
            const Image expected = read_rgba(
                translate(above, "half.tif", fmt::format("-outsize 50% 50% -r {}", kernel)));
            EXPECT_LE(difference(read_rgba(archive, fmt::format("ZOOM_LEVEL={}", zoom)), expected),
                      1)
                << kernel << zoom;
        }
    }
}

TEST_F(WideKernel, ShardsGdaladdoAndUpdatesAgreeWithOneRun) {
    const std::string source = stripes();
    for (const char* format : {"JPEG", "PNG"}) {
        const std::string options =
            fmt::format("-co OVERVIEW_RESAMPLING=CUBIC -co TILE_FORMAT={} -co MINZOOM=7", format);
        const Tiles expected =
            tiles_of(translate(source, "whole.mbtiles", options + " -co NUM_THREADS=3"));
        for (int i = 0; i < 3; ++i) {
            translate(source, fmt::format("{}.pmtiles", i),
                      fmt::format("{} -co SHARD={}/3", options, i));
        }
        EXPECT_TRUE(tiles_of(copy("--overwrite 0.pmtiles 1.pmtiles 2.pmtiles", "merged.mbtiles")) ==
                    expected)
            << format;

        const std::string later = translate(
            source, "later.mbtiles", fmt::format("-co OVERVIEWS=NONE -co TILE_FORMAT={}", format));
        build_overviews(*open(later, "", GDAL_OF_UPDATE), "CUBIC", {2, 4, 8});
        EXPECT_TRUE(tiles_of(later) == expected) << format;
    }
    // This ends at the corner of four parents, and so changes all of them.
    for (const std::string& name : {source, path("whole.mbtiles")}) {
        paint(*open(name, "", GDAL_OF_UPDATE), {1000, 1000, 24, 24}, rgba(255, 0, 0));
    }
    EXPECT_TRUE(
        tiles_of(path("whole.mbtiles")) ==
        tiles_of(translate(source, "anew.mbtiles", "-co OVERVIEW_RESAMPLING=CUBIC -co MINZOOM=7")));
}

}  // namespace
}  // namespace tilewright::test
