// Options as people type them, and as they pass with GDAL's own drivers.
#include "autotest/support/pixels.h"
#include "autotest/support/shapes.h"

namespace tilewright::test {
namespace {

using TypedOptions = EachContainer;
FOR_EACH_CONTAINER(TypedOptions);

TEST_P(TypedOptions, OtherSpellingsMeanTheSame) {
    const std::string source = raster("in.tif");
    for (const auto& [typed, tidy] :
         std::map<std::string, std::string>{{"TILE_FORMAT=jpg", "TILE_FORMAT=JPEG"},
                                            {"TILE_FORMAT = WEBP", "TILE_FORMAT=WEBP"},
                                            {"tile_format=\"png8\"", "TILE_FORMAT=PNG8"},
                                            {"RESAMPLING=near", "RESAMPLING=NEAREST"},
                                            {"RESAMPLING=cubic_spline", "RESAMPLING=CUBICSPLINE"},
                                            {" BLOCKSIZE= 128 ", "BLOCKSIZE=128"},
                                            {"NAME = a b", "NAME=a b"}}) {
        const std::string a =
            translate(source, named("a"), "-co '" + typed + "' -co NAME=n -co DESCRIPTION=d");
        const std::string b =
            translate(source, named("b"), "-co '" + tidy + "' -co NAME=n -co DESCRIPTION=d");
        EXPECT_TRUE(tiles_of(a) == tiles_of(b) && metadata_of(a) == metadata_of(b)) << typed;
    }
    translate(source, named("a"), "-co TILE_FORMAT=jpg -co RESAMPLING=near");
    EXPECT_THAT(warnings, Not(HasSubstr("option")));
}

TEST_P(TypedOptions, WhatGdalsOwnDriverLetsPassOnlyWarns) {
    const std::string image = raster("in.tif");
    for (const auto& [given, meant] :
         std::map<std::string, std::string>{{"COMPRESS=LZW", ""},
                                            {"TILE_FORMAT=AUTO", ""},
                                            {"BOUNDS=here", ""},
                                            {"MAXZOOM=99", ""},
                                            {"RESAMPLING=RMS", ""},
                                            {"OVERVIEWS=IGNORE_EXISTING", ""},
                                            {"NUM_THREADS=0", ""},
                                            {"THINNING=most", ""},
                                            {"BLOCKSIZE=32", "-co BLOCKSIZE=64"},
                                            {"ZLEVEL=12", "-co ZLEVEL=9"}}) {
        const Tiles tiles = tiles_of(translate(image, named("a"), "-co " + given));
        EXPECT_THAT(warnings, HasSubstr(given));
        EXPECT_TRUE(tiles == tiles_of(translate(image, named("b"), meant))) << given;
    }
    EXPECT_EQ(run_translate(image, path(named("a")), "-co TYPE=basemap").errors, "");
    EXPECT_EQ(metadata_of(path(named("a"))).text.get("type"), "basemap");

    const std::string shapes = features("in", random_features(4, 20));
    const Tiles expected = tiles_of(ogr2ogr(shapes, named("plain")));
    for (const std::string given : {"MAX_SIZE=99999999999", "MAX_FEATURES=-1", "COMPRESS=maybe",
                                    "EXTENT=0", "MAXZOOM=deep", "CENTER=1", "QUALITY=high"}) {
        EXPECT_TRUE(tiles_of(ogr2ogr(shapes, named("v"), "-dsco " + given)) == expected) << given;
        EXPECT_THAT(warnings, HasSubstr(given));
    }
    const Messages messages;
    EXPECT_EQ(open(path(named("b")), "BAND_COUNT=7")->GetRasterCount(), 4);
    EXPECT_THAT(messages.warnings, HasSubstr("BAND_COUNT=7"));
}

TEST_P(TypedOptions, AnotherGridIsRefusedByName) {
    const std::string image = raster("in.tif");
    translate(image, named("a"), "-co TILING_SCHEME=GoogleMapsCompatible");
    EXPECT_THAT(run_translate(image, path(named("b")), "-co TILING_SCHEME=InspireCRS84Quad").errors,
                HasSubstr("Web Mercator"));
}

TEST_P(TypedOptions, ABoxMayBeFourWords) {
    const std::string source = ogr2ogr(features("in", random_features(4, 99)), named("in"));
    const Tiles expected = tiles_of(copy(source + " --bbox -5,45,11,48", named("a")));
    for (const char* box : {"-5 45 11 48", "-5, 45, 11, 48"}) {
        EXPECT_TRUE(tiles_of(copy(fmt::format("--overwrite --bbox {} {}", box, source),
                                  named("b"))) == expected);
    }
    EXPECT_THAT(run("tilewright copy " + source + " c.pmtiles --bbox 5 45 11").output,
                HasSubstr("--bbox must"));
}

}  // namespace
}  // namespace tilewright::test
