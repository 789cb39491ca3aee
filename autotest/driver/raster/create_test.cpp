// A dataset from Create(), and pixels written in update mode: a call that succeeds has its effect.
#include <numeric>

#include "autotest/support/pixels.h"
#include "autotest/support/shapes.h"
#include "frmts/port/platform.h"

namespace tilewright::test {
namespace {

class Create : public EachContainer {
  protected:
    GDALDatasetUniquePtr create(int side, int bands, int shift = 0,
                                const std::string& options = "") {
        return create_on_grid(GetParam(), archive, {side, side}, bands, shift, options);
    }

    const std::string archive = path(named("out"));
};

FOR_EACH_CONTAINER(Create);

constexpr Pixel red = rgba(200, 0, 0);
constexpr Pixel blue = rgba(0, 0, 200);

TEST_P(Create, OverviewLevelsAndMetadataAreKeptBeforeAndAfterAFlush) {
    for (const bool flushes : {false, true}) {
        GDALDatasetUniquePtr dataset = create(512, 3, 0, "NAME=option");
        paint(*dataset, {0, 0, 512, 512}, red);
        for (int x = 1; x < 512; x += 2) paint(*dataset, {x, 0, 1, 512}, blue);
        if (flushes) dataset->FlushCache(false);
        dataset->SetMetadata(words("name=list licence=CC0 AREA_OR_POINT=Area").List());
        dataset->SetMetadataItem("attribution", "us");
        build_overviews(*dataset, "NEAREST", {2, 4, 8});
        dataset.reset();
        EXPECT_THAT(zooms_of(archive), ElementsAre(7, 8, 9, 10));
        EXPECT_TRUE(read_rgba(archive, "ZOOM_LEVEL=7") == Image({64, 64}, red));
        const Items text = metadata_of(archive).text;
        EXPECT_EQ(text.get("name") + text.get("licence") + text.get("attribution") +
                      text.get("AREA_OR_POINT"),
                  "optionCC0us");
        EXPECT_THAT(files(), ElementsAre(named("out")));
        EXPECT_EQ(faults_of(archive), "");
    }
}

TEST_P(Create, AVectorDatasetKeepsItsMetadata) {
    GDALDatasetUniquePtr dataset(driver().Create(archive.c_str(), 0, 0, 0, GDT_Unknown, nullptr));
    add_point(create_point_layer(*dataset, "a"), 1, 1);
    dataset->SetMetadataItem("attribution", "us");
    const Messages messages;
    dataset->SetMetadataItem("maxzoom", "20");
    EXPECT_THAT(messages.warnings, HasSubstr("not saved"));
    dataset.reset();
    EXPECT_STREQ(open(archive)->GetMetadataItem("attribution"), "us");
    EXPECT_STREQ(open(archive)->GetMetadataItem("maxzoom"), "5");
}

TEST_P(Create, ItOpensAgainAtItsSizeEvenIfBlankAndCanBeFilledThen) {
    create(600, 4, 7);
    Image expected({600, 600});
    EXPECT_TRUE(read_rgba(archive) == expected);
    EXPECT_EQ(faults_of(archive), "");
    paint(*open(archive, "", GDAL_OF_UPDATE), {500, 500, 20, 20}, red);
    paint(expected, {500, 500, 20, 20}, red);
    EXPECT_TRUE(read_rgba(archive) == expected);
    EXPECT_THAT(zooms_of(archive), ElementsAre(8, 9, 10));

    paint(*create(600, 4, 7), {500, 500, 20, 20}, red);
    EXPECT_TRUE(read_rgba(archive) == expected);
}

TEST_P(Create, ATransparentSourceGivesABlankArchiveAndAWarning) {
    create_on_grid("GTiff", path("in.tif"), {300, 200}, 4);
    for (const char* format : {"PNG", "PNG8", "WEBP"}) {
        translate(path("in.tif"), named("out"), fmt::format("-co TILE_FORMAT={}", format));
        EXPECT_THAT(warnings, HasSubstr("wholly transparent"));
        EXPECT_TRUE(read_rgba(archive).bits().is_clear());
        EXPECT_EQ(read_rgba(archive).size, (ImageSize{300, 200}));
    }
}

TEST_P(Create, EachFlushLeavesWhatClosingThenWould) {
    std::mt19937 random(14);
    for (const bool is_on_grid : {true, false}) {
        const auto start = [&](const std::string& name) {
            GDALDatasetUniquePtr dataset = create_on_grid(GetParam(), path(named(name)), {900, 700},
                                                          3, 5, "RESAMPLING=LANCZOS");
            std::array<double, 6> turned{1e6, 130, 25, 5e6, 20, -120};
            if (!is_on_grid) GDALSetGeoTransform(dataset.get(), turned.data());
            return dataset;
        };
        const GDALDatasetUniquePtr flushed = start("out");
        std::vector<std::pair<Area, Pixel>> strokes;
        for (int turn = 0; turn < 5; ++turn) {
            const auto below = [&](unsigned limit) { return static_cast<int>(random() % limit); };
            strokes.emplace_back(Area{below(700), below(500), 1 + below(200), 1 + below(200)},
                                 random());
            paint(*flushed, strokes.back().first, strokes.back().second);
            flushed->FlushCache(false);
            GDALDatasetUniquePtr closed = start("closed");
            for (const auto& [area, colour] : strokes) paint(*closed, area, colour);
            closed.reset();
            ASSERT_TRUE(tiles_of(archive) == tiles_of(path(named("closed")))) << turn;
            ASSERT_EQ(metadata_of(archive).bounds, metadata_of(path(named("closed"))).bounds);
        }
    }
}

TEST_P(Create, ClosingAfterAFlushDoesNotTileAgainUnlessSomethingChanged) {
    GDALDatasetUniquePtr dataset = create(300, 3);
    paint(*dataset, {0, 0, 300, 300}, red);
    dataset->FlushCache(false);
    const auto flushed = platform::stamp_of(archive);
    dataset->FlushCache(false);
    dataset.reset();
    EXPECT_TRUE(flushed && platform::stamp_of(archive) == flushed);

    dataset = create(300, 1);
    paint(*dataset, {0, 0, 300, 300}, 9);
    paint(*dataset, {0, 0, 9, 9}, 5);
    dataset->FlushCache(false);
    dataset->GetRasterBand(1)->SetNoDataValue(5);
    dataset.reset();
    EXPECT_EQ(read_rgba(archive).pixels.front(), rgba(5, 5, 5, 0));
    EXPECT_EQ(open(archive)->GetRasterBand(1)->GetNoDataValue(), 5);
}

TEST_P(Create, AFlushBeforeTheGeotransformOnlyWarns) {
    GDALDatasetUniquePtr dataset(driver().Create(archive.c_str(), 9, 9, 3, GDT_Byte, nullptr));
    paint(*dataset, {0, 0, 9, 9}, red);
    const Messages messages;
    dataset->FlushCache(false);
    EXPECT_THAT(messages.warnings, HasSubstr("geotransform"));
    std::array<double, 6> transform{};
    GDALGetGeoTransform(create_on_grid("MEM", "", {9, 9}, 1).get(), transform.data());
    GDALSetGeoTransform(dataset.get(), transform.data());
    dataset.reset();
    EXPECT_EQ(messages.errors, "");
    EXPECT_TRUE(read_rgba(archive) == Image({9, 9}, red));
}

TEST_P(Create, AnotherUpdatersWorkAfterAFlushIsNotOverwritten) {
    GDALDatasetUniquePtr dataset = create(300, 4);
    dataset->FlushCache(false);
    paint(*open(archive, "", GDAL_OF_UPDATE), {0, 0, 9, 9}, blue);
    paint(*dataset, {20, 20, 9, 9}, red);
    const Messages messages;
    dataset.reset();
    EXPECT_THAT(messages.errors, HasSubstr("another updater"));
    EXPECT_EQ(read_rgba(archive).pixels.front(), blue);
}

TEST_P(Create, OverviewsCanBeWrittenAndThenNoLongerFollowTheTop) {
    for (const bool is_new : {true, false}) {
        GDALDatasetUniquePtr dataset = create(512, 4);
        paint(*dataset, {0, 0, 512, 512}, red);
        if (!is_new) {
            dataset.reset();
            dataset = open(archive, "", GDAL_OF_UPDATE);
        }
        ASSERT_EQ(dataset->GetRasterBand(3)->GetOverviewCount(), 1);
        ASSERT_EQ(dataset->GetRasterBand(3)->GetOverview(0)->Fill(77), CE_None);
        dataset->GetRasterBand(1)->SetColorInterpretation(GCI_RedBand);
        dataset->FlushCache(false);
        paint(*dataset, {0, 0, 512, 512}, blue);
        dataset.reset();
        EXPECT_TRUE(read_rgba(archive) == Image({512, 512}, blue));
        EXPECT_TRUE(read_rgba(archive, "ZOOM_LEVEL=9") == Image({256, 256}, rgba(200, 0, 77)));
    }
}

TEST_P(Create, ColoursWithNoAlphaBecomeOpaque) {
    paint(*create(256, 4), {0, 0, 256, 256}, red, 3);
    EXPECT_TRUE(read_rgba(archive) == Image({256, 256}, red));

    for (const int shift : {0, 7}) {
        const Pixel faint = rgba(9, 9, 9, 50);
        paint(*create(700, 4, shift), {0, 0, 100, 100}, faint);
        GDALDatasetUniquePtr dataset = open(archive, "", GDAL_OF_UPDATE);
        Image expected = read_rgba(*dataset);
        const auto both = [&](const Area& area, Pixel colour, int bands, Pixel result) {
            paint(*dataset, area, colour, bands);
            paint(expected, area, result);
        };
        both({300, 300, 50, 50}, red, 3, red);
        both({10, 10, 5, 5}, red, 3, rgba(200, 0, 0, 50));
        both({150, 150, 5, 5}, blue, 3, blue);
        both({160, 160, 5, 5}, 0, 3, 0);
        dataset->FlushCache(false);
        both({400, 400, 5, 5}, 0, 3, opaque);
        both({600, 600, 5, 5}, 0, 4, 0);
        both({620, 620, 5, 5}, red, 3, red);
        dataset->FlushCache(false);
        both({600, 600, 5, 5}, blue, 3, blue);
        EXPECT_TRUE(read_rgba(*dataset) == expected);
        dataset.reset();
        EXPECT_TRUE(read_rgba(archive) == expected) << shift;
    }
}

TEST_P(Create, AFlushLetsAReaderSeeWhatWasSavedSince) {
    paint(*create(512, 4), {0, 0, 512, 512}, red);
    const GDALDatasetUniquePtr reader = open(archive);
    ASSERT_TRUE(read_rgba(*reader) == Image({512, 512}, red));
    paint(*open(archive, "", GDAL_OF_UPDATE), {0, 0, 512, 512}, blue);
    reader->FlushCache(false);
    // An update of a PMTiles archive is a new file, and a reader keeps the one that it opened.
    EXPECT_TRUE(read_rgba(*reader) == Image({512, 512}, is_mbtiles() ? blue : red));
}

TEST_P(Create, WritesOfEveryShapeMatchThoseToMemory) {
    paint(*create(600, 4, 7), {0, 0, 600, 600}, red);
    GDALDatasetUniquePtr dataset = open(archive, "", GDAL_OF_UPDATE);
    const GDALDatasetUniquePtr memory = create_on_grid("MEM", "", {600, 600}, 4);
    paint(*memory, {0, 0, 600, 600}, red);
    std::vector<std::int16_t> ramp(std::size_t{50} * 40);
    std::iota(ramp.begin(), ramp.end(), -100);
    for (GDALDataset* target : {dataset.get(), memory.get()}) {
        ASSERT_EQ(target->GetRasterBand(2)->Fill(30), CE_None);
        for (const int stretch : {1, 4}) {
            ASSERT_EQ(target->GetRasterBand(2)->RasterIO(GF_Write, 230, 60 * stretch, 50 * stretch,
                                                         40 * stretch, ramp.data(), 50, 40,
                                                         GDT_Int16, 0, 0, nullptr),
                      CE_None);
        }
        ASSERT_EQ(target->GetRasterBand(3)->Fill(40), CE_None);
    }
    EXPECT_TRUE(read_rgba(*dataset) == read_rgba(*memory));
    dataset.reset();
    EXPECT_TRUE(read_rgba(archive) == read_rgba(*memory));
}

}  // namespace
}  // namespace tilewright::test
