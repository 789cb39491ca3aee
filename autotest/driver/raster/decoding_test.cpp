// However a source is stored or wrapped, its blocks are decoded once and its tiles are the same.
#include <gdal_utils.h>

#include "autotest/support/pixels.h"
#include "autotest/support/workspace.h"
#include "frmts/port/gdal_versions.h"
#include "frmts/port/handle.h"

namespace tilewright::test {
namespace {

/// A grey raster that notes each block that is asked of it.
class WatchedRaster : public Dataset {
  public:
    WatchedRaster(ImageSize size, ImageSize block, const GeoTransform& transform)
        : transform_(transform) {
        nRasterXSize = size.width;
        nRasterYSize = size.height;
        crs_.importFromEPSG(32632);
        SetBand(1, new Band(*this, block));
    }
    ~WatchedRaster() override { close_once(); }
    WatchedRaster(const WatchedRaster&) = delete;
    WatchedRaster& operator=(const WatchedRaster&) = delete;

    const OGRSpatialReference* GetSpatialRef() const override { return &crs_; }

    std::vector<std::pair<int, int>> decoded;  ///< Rows and columns.
    int damaged_row = -1;

  protected:
    std::optional<GeoTransform> geotransform() const override { return transform_; }

  private:
    class Band : public GDALRasterBand {
      public:
        Band(WatchedRaster& owner, ImageSize block) : owner_(owner) {
            eDataType = GDT_Byte;
            nBlockXSize = block.width;
            nBlockYSize = block.height;
        }

      protected:
        CPLErr IReadBlock(int column, int row, void* block) override {
            if (row == owner_.damaged_row) {
                CPLError(CE_Failure, CPLE_FileIO, "a damaged row");
                return CE_Failure;
            }
            owner_.decoded.emplace_back(row, column);
            std::memset(block, 50 + (row + column) % 200,
                        std::size_t{1} * nBlockXSize * nBlockYSize);
            return CE_None;
        }

      private:
        WatchedRaster& owner_;
    };

    GeoTransform transform_;
    OGRSpatialReference crs_;
};

class Decoding : public Workspace {
  protected:
    bool tile(GDALDataset& source, const std::string& arguments) const {
        const Handle<GDALTranslateOptions, GDALTranslateOptionsFree> options(
            GDALTranslateOptionsNew(words(arguments).List(), nullptr));
        return GDALDatasetUniquePtr(GDALDataset::FromHandle(GDALTranslate(
                   path("out.pmtiles").c_str(), &source, options.get(), nullptr))) != nullptr;
    }

    /// Compares with the tiles of a plain copy of what gdal_translate makes of the source.
    void expect_same_tiles(const std::string& source, const std::string& arguments) {
        const std::string plain = translate(source, "copy.tif", arguments + " -co TILED=YES");
        const Tiles expected = tiles_of(translate(plain, "plain.mbtiles", "-co NUM_THREADS=1"));
        EXPECT_TRUE(tiles_of(translate(source, "out.pmtiles", arguments + " -co NUM_THREADS=5")) ==
                    expected)
            << source << " " << arguments;
    }
};

constexpr GeoTransform upright{500000, 30, 0, 5000000, 0, -30};

TEST_F(Decoding, EachBlockIsDecodedOnceAndRowsInTheirOrder) {
    constexpr GeoTransform turned{500000, 20, 20, 5000000, 20, -20};
    constexpr GeoTransform south_up{500000, 30, 0, 5000000, 0, 30};
    for (const ImageSize block : {ImageSize{2600, 1}, {256, 256}, {1024, 1024}}) {
        for (const auto& [transform, arguments] : std::vector<std::pair<GeoTransform, const char*>>{
                 {upright, "-co NUM_THREADS=1"},
                 {turned, "-co NUM_THREADS=8"},
                 {south_up, "-co NUM_THREADS=8 -a_nodata 0 -scale 0 255 1 254"},
                 {upright, "-co NUM_THREADS=3 -outsize 70% 70%"}}) {
            WatchedRaster source({2600, 2100}, block, transform);
            ASSERT_TRUE(
                tile(source, fmt::format("-co TILE_FORMAT=PNG -co ZLEVEL=1 {}", arguments)));
            const std::set distinct(source.decoded.begin(), source.decoded.end());
            if (block.height == 1) {
                EXPECT_TRUE(std::ranges::is_sorted(source.decoded)) << arguments;
            }
            // Resizing leaves the edges of blocks between pixels.
            if (block.height == 1 || !std::string_view(arguments).ends_with('%')) {
                EXPECT_EQ(source.decoded.size(), distinct.size()) << block.width << arguments;
            }
        }
    }
}

TEST_F(Decoding, RowsThatDoNotFitInMemoryWaitOnDisk) {
    WatchedRaster source({9000, 1500}, {9000, 1}, upright);
    ASSERT_TRUE(tile(source, "-co MAXZOOM=10"));
    const Tiles expected = tiles_of(path("out.pmtiles"));
    for (const char* memory : {"1MB", "70MB"}) {
        source.decoded.clear();
        ASSERT_TRUE(tile(
            source, fmt::format("-co MAXZOOM=10 -co NUM_THREADS=4 -co MAX_MEMORY={}", memory)));
        EXPECT_EQ(source.decoded.size(), 1500);
        EXPECT_TRUE(tiles_of(path("out.pmtiles")) == expected);
    }
    EXPECT_THAT(files(), ElementsAre("out.pmtiles"));
}

TEST_F(Decoding, ADamagedBlockStopsEveryThread) {
    for (const ImageSize block : {ImageSize{3000, 1}, {512, 512}}) {
        WatchedRaster source({3000, 3000}, block, upright);
        source.damaged_row = 2000 / block.height;
        const Messages messages;
        EXPECT_FALSE(tile(source, "-co NUM_THREADS=8"));
        EXPECT_THAT(messages.errors, HasSubstr("cannot read the source"));
        EXPECT_THAT(files(), IsEmpty());
    }
}

TEST_F(Decoding, TheFormatMakesNoDifference) {
    const std::string scene = raster("scene.tif", {{1700, 1300}});
    for (const auto& [name, options] :
         std::map<std::string, std::string>{{"a.png", "-co ZLEVEL=1"},
                                            {"a.jpg", ""},
                                            {"strips.tif", "-co COMPRESS=LZW"},
                                            {"strip.tif", "-co COMPRESS=LZW -co BLOCKYSIZE=1300"},
                                            {"bands.tif", "-co INTERLEAVE=BAND"},
                                            {"cog.tif", "-of COG -co OVERVIEWS=NONE"}}) {
        expect_same_tiles(translate(scene, name, options), "");
    }
}

TEST_F(Decoding, NorDoGdalTranslatesOptions) {
    const auto ramp = [](int band, int x, int y) {
        return x < 99 ? 0 : (x * 37 + y * 11 * band) % 5000 - 300;
    };
    for (const GDALDataType type : {GDT_UInt16, GDT_Int16, GDT_Float32}) {
        const std::string source =
            translate(raster("plain.tif", {.size = {900, 700}, .type = type, .value = ramp}),
                      "in.tif", "-a_nodata 0");
        for (const char* arguments :
             {"-scale 7 4003 1 255", "-scale 0 4000 1 255 -exponent 0.47 -b 3 -b 1 -b 2",
              "-srcwin 70 13 600 611 -scale -9 3333 -a_nodata none",
              "-srcwin -20 5 600 800 -scale 0 4700 1 255", "-b 2 -mask 1 -a_nodata none",
              "-scale 7 4003 1 255 -outsize 77% 77%"}) {
            expect_same_tiles(source, fmt::format("-ot Byte {}", arguments));
        }
    }
}

TEST_F(Decoding, NorDoesTheLayoutOfAMosaic) {
    const std::string scene = raster("scene.tif", {{1500, 1200}});
    for (const int overlap : {0, 33}) {
        for (int i = 0; i < 20; ++i) {
            if (i == 7) continue;
            translate(scene, fmt::format("part{}.{}", i, i % 3 == 0 ? "png" : "tif"),
                      fmt::format("-srcwin {} {} {} 300 -scale 0 255 {} 255", i % 5 * 290,
                                  i / 5 * 300, 290 + overlap, i * 5));
        }
        for (const char* flags :
             {"", "-addalpha", "-srcnodata 100", "-tr 15 15", "-hidenodata -vrtnodata 255"}) {
            ASSERT_EQ(run(fmt::format("gdalbuildvrt {} all.vrt part*.png part*.tif", flags)).code,
                      0);
            SCOPED_TRACE(flags);
            expect_same_tiles(path("all.vrt"), overlap == 0 ? "" : "-a_srs EPSG:32633");
        }
    }
}

TEST_F(Decoding, NorWhatAMosaicDoesWithItsFiles) {
    // Two sheets that overlap, each with thin lines and a clear collar.
    const auto value = [](int band, int x, int y) {
        return x < 40 ? 0 : band == 4 ? 255 : x % 9 == 0 ? 20 : 150 + y / 9 * band % 99;
    };
    for (const int i : {0, 1}) {
        const std::string sheet =
            raster(fmt::format("alpha{}.tif", i),
                   {.size = {400, 300},
                    .bands = 4,
                    .transform = {500000.0 + 9000 * i, 30, 0, 5000000, 0, -30},
                    .value = value});
        translate(sheet, fmt::format("mask{}.tif", i), "-b 1 -b 2 -b 3 -mask 4");
        translate(sheet, fmt::format("nodata{}.tif", i), "-b 1 -b 2 -b 3 -mask none -a_nodata 0");
    }
    for (const char* files : {"alpha?.tif", "mask?.tif", "-addalpha mask?.tif",
                              "-r average -tr 60 60 nodata?.tif", "nodata?.tif"}) {
        ASSERT_EQ(run(fmt::format("gdalbuildvrt all.vrt {}", files)).code, 0);
        SCOPED_TRACE(files);
        expect_same_tiles(path("all.vrt"), "");
    }
    for (const char* setting : {"<LUT>0:255,255:1</LUT>",
                                "<Exponent>0.5</Exponent><SrcMin>0</SrcMin><SrcMax>255</"
                                "SrcMax><DstMin>1</DstMin><DstMax>200</DstMax>"}) {
        const Bytes xml = contents_of(path("all.vrt"));
        SCOPED_TRACE(setting);
        expect_same_tiles(
            text_file("more.vrt", CPLString(std::string(xml.begin(), xml.end()))
                                      .replaceAll("</NODATA>", std::string("</NODATA>") + setting)),
            "");
    }
}

TEST_F(Decoding, AMosaicOfManyOverlappingFilesKeepsFewOpen) {
    for (int i = 0; i < 400; ++i) {
        const int row = i / 20;
        raster(fmt::format("{}.tif", i),
               {.size = {20, 20},
                .transform = {500000.0 + i % 20 * 500, 30, 0, 5000000.0 - row * 500, 0, -30}});
    }
    const Exit exit =
        run("gdalbuildvrt all.vrt *.tif && ulimit -n 250 && GDAL_MAX_DATASET_POOL_SIZE=50 "
            "gdal_translate all.vrt out.pmtiles");
    EXPECT_EQ(exit.code, 0) << exit.output;
}

TEST_F(Decoding, TheGapsOfAMosaicAreSkippedBehindAnyOption) {
    // Reading the 10^12 pixels between these would never end.
    raster("a.tif", {.size = {200, 200}, .transform = {500000, 0.1, 0, 5000000, 0, -0.1}});
    raster("b.tif", {.size = {200, 200}, .transform = {600000, 0.1, 0, 4900000, 0, -0.1}});
    ASSERT_EQ(
        run("gdalbuildvrt -addalpha alpha.vrt a.tif b.tif && gdalbuildvrt plain.vrt a.tif b.tif")
            .code,
        0);
    const auto expected = names_of(tiles_of(translate(path("alpha.vrt"), "out.mbtiles")));
    for (const auto& [name, arguments] : std::vector<std::pair<const char*, const char*>>{
             {"alpha.vrt", "-a_srs EPSG:32632"},
             {"alpha.vrt", "-scale 0 200"},
             {"plain.vrt", "-a_nodata 0"},
             {"plain.vrt", "-scale 0 255 9 255 -a_nodata 9"}}) {
        EXPECT_EQ(names_of(tiles_of(translate(path(name), "out.mbtiles", arguments))), expected)
            << arguments;
    }
    // Here the gaps are black, which is data.
    const Image image = read_rgba(
        translate(path("plain.vrt"), "out.mbtiles", "-srcwin 0 0 3000 3000 -a_nodata 255"));
    EXPECT_EQ(image.row(2000)[2000], opaque);
}

}  // namespace
}  // namespace tilewright::test
