// What newer versions of GDAL add: the gdal command, Close(), and thread-safe datasets.
#include <thread>

#include "autotest/support/pixels.h"
#include "autotest/support/shapes.h"
#include "frmts/port/gdal_versions.h"
#include "frmts/port/json.h"

namespace tilewright::test {
namespace {

using testing::Pair;

class GdalCommand : public EachContainer {
  protected:
    void SetUp() override {
        if (!TILEWRIGHT_GDAL_AT_LEAST(3, 13)) GTEST_SKIP() << "these are the commands of GDAL 3.13";
    }

    /// In `arguments`, @ stands for the archive. It must succeed, and leave the archive valid.
    std::string gdal(const std::string& arguments) const {
        const Exit exit = run("gdal " + CPLString(arguments).replaceAll('@', archive));
        EXPECT_EQ(exit.code, 0) << arguments << "\n" << exit.output;
        EXPECT_EQ(faults_of(archive), "") << arguments;
        return exit.output;
    }

    /// The tiles that gdal_translate makes of what the same command writes as a GeoTIFF.
    Tiles by_way_of_geotiff(const std::string& arguments) {
        EXPECT_EQ(
            run("gdal " + CPLString(arguments).replaceAll('@', "step.tif") + " --overwrite").code,
            0);
        return tiles_of(translate(path("step.tif"), named("expected")));
    }

    const std::string archive = path(named("out"));
};

FOR_EACH_CONTAINER(GdalCommand);

TEST_P(GdalCommand, RasterConvertWritesOverwritesAndDescribes) {
    gdal("raster convert -q " + raster("small.tif") + " @ --co NAME=small");
    const std::string source = raster("in.tif", {{900, 700}});
    EXPECT_THAT(run("gdal raster convert in.tif " + archive).output, HasSubstr("--overwrite"));
    // Appending would mean a second raster in one archive.
    EXPECT_NE(run("gdal raster convert --append in.tif " + archive).code, 0);
    EXPECT_EQ(metadata_of(archive).text.get("name"), "small");

    gdal("raster convert -q --overwrite in.tif @");
    EXPECT_TRUE(tiles_of(archive) == tiles_of(translate(source, named("expected"))));
    const Json info = parse_json(gdal("raster info --format=json @"));
    EXPECT_EQ(info["size"][0], open(archive)->GetRasterXSize());
    EXPECT_EQ(info["bands"][0]["overviews"].size(), zooms_of(archive).size() - 1);
}

TEST_P(GdalCommand, ReprojectMosaicAndPipelinesGiveTheTilesOfTheirPixels) {
    RasterSpec spec{{600, 500}};
    raster("a.tif", spec);
    spec.transform[0] += 500 * 30;
    spec.value = [](int band, int x, int y) { return (band * x + y) % 256; };
    raster("b.tif", spec);
    for (const char* command : {"raster reproject -q --dst-crs EPSG:3857 --add-alpha a.tif @",
                                "raster mosaic -q a.tif b.tif @",
                                "raster pipeline -q read a.tif ! select 3,2,1 ! scale --src-min 0 "
                                "--src-max 300 --dst-min 0 --dst-max 255 ! write @",
                                "raster pipeline -q mosaic a.tif b.tif ! clip --bbox "
                                "503000,4990000,520000,4999000 ! write @",
                                "pipeline -q read a.tif ! select 1 ! hillshade ! write @"}) {
        gdal(std::string(command) + " --overwrite");
        EXPECT_TRUE(tiles_of(archive) == by_way_of_geotiff(command)) << command;
    }
}

TEST_P(GdalCommand, OverviewAddAndUpdateChangeAnArchive) {
    const std::string source = raster("in.tif", {{900, 700}});
    translate(source, named("out"), "-co OVERVIEWS=NONE");
    gdal("raster overview add -q --resampling average --levels 2,4 @");
    EXPECT_TRUE(tiles_of(archive) == tiles_of(translate(source, named("expected"))));

    RasterSpec spec{{100, 100}};
    spec.value = [](int band, int /*x*/, int /*y*/) { return band == 1 ? 255 : 0; };
    const Pixel elsewhere = pixel_at(*open(archive), 9.2, 45.05);
    gdal("raster update -q " + raster("red.tif", spec) + " @");
    for (const int zoom : zooms_of(archive)) {
        EXPECT_EQ(pixel_at(*open(archive, fmt::format("ZOOM_LEVEL={}", zoom)), 9.02, 45.14),
                  rgba(255, 0, 0))
            << zoom;
    }
    EXPECT_EQ(pixel_at(*open(archive), 9.2, 45.05), elsewhere);
}

TEST_P(GdalCommand, VectorConvertWritesAppendsOverwritesAndDescribes) {
    const std::string source = ogr2ogr(features("a", random_features(61, 80)), "a.gpkg");
    features("b", {{"POINT(1 1)"}, {"POINT(2 2)"}});
    gdal("vector convert -q a.gpkg @ --co MAXZOOM=3");
    EXPECT_TRUE(tiles_of(archive) ==
                tiles_of(ogr2ogr(source, named("expected"), "-dsco MAXZOOM=3")));
    const GIntBig count = counts_of(archive).at("a");
    gdal("vector convert -q --update b.geojson @");
    gdal("vector convert -q --append b.geojson @");
    EXPECT_THAT(counts_of(archive), ElementsAre(Pair("a", count), Pair("b", 4)));
    gdal("vector convert -q --overwrite-layer b.geojson @");
    EXPECT_THAT(counts_of(archive), ElementsAre(Pair("a", count), Pair("b", 2)));
    gdal("vector convert -q --overwrite b.geojson @");
    const Json info = parse_json(gdal("vector info --format=json @"));
    ASSERT_EQ(info["layers"].size(), 1);
    EXPECT_EQ(info["layers"][0]["featureCount"], 2);
}

TEST_P(GdalCommand, OverviewsOfAFewPixelsAreRefreshedToo) {
    const std::string source = raster("in.tif", {{700, 650}});
    const Tiles expected = tiles_of(
        translate(source, named("expected"), "-co MINZOOM=0 -co OVERVIEW_RESAMPLING=NEAREST"));
    for (const char* command :
         {"raster overview add -q -r nearest @", "raster overview refresh -q -r nearest @"}) {
        translate(source, named("out"), "-co MINZOOM=0");
        gdal(command);
        EXPECT_TRUE(tiles_of(archive) == expected) << command;
    }
}

TEST_P(GdalCommand, VectorConvertCopiesAnArchiveAndUpdateSaysWhyItCannot) {
    const std::string source =
        ogr2ogr(features("a", {{"POINT(1 1)", R"("n":1)"}}), "in.mbtiles", "-dsco MAXZOOM=9");
    gdal("vector convert -q in.mbtiles @");
    EXPECT_TRUE(tiles_of(archive) == tiles_of(source));
    EXPECT_NE(run("gdal vector convert in.mbtiles " + archive).code, 0);
    EXPECT_THAT(run("gdal vector update --key n a.geojson " + archive).output,
                HasSubstr("cannot be changed"));
#if TILEWRIGHT_GDAL_AT_LEAST(3, 9)
    const GDALDatasetUniquePtr dataset = open(archive, "", GDAL_OF_UPDATE);
    EXPECT_EQ(dataset->CreateLayer("b")->GetDataset(), dataset.get());
#endif
}

TEST_P(GdalCommand, ConcatAndVectorPipelinesEndInAnArchive) {
    features("a", {{"POINT(1 1)", R"("n":1)"}, {"POINT(3 3)", R"("n":2)"}});
    features("b", {{"POINT(2 2)", R"("n":3)"}});
    gdal("vector concat -q a.geojson b.geojson @");
    EXPECT_THAT(counts_of(archive), ElementsAre(Pair("a", 2), Pair("b", 1)));
    gdal(
        "vector pipeline -q concat --mode single --output-layer all a.geojson b.geojson ! filter "
        "--where 'n > 1' ! reproject --dst-crs EPSG:32631 ! buffer 1000 ! write --overwrite @");
    const Features found = read_features(archive);
    ASSERT_EQ(found.size(), 2);
    EXPECT_NEAR(area_of(found), 2 * std::numbers::pi * 1e6, 6e5);
}

TEST_P(GdalCommand, AFailureOnClosingGivesAnExitCode) {
    features("in", {{"POINT(1 1)"}, {"POINT(2 2)"}});
    for (const std::string& command :
         {"gdal vector convert -q in.geojson " + archive +
              " --co THINNING=NONE --co MAX_FEATURES=1",
          "ogr2ogr " + archive + " in.geojson -dsco THINNING=NONE -dsco MAX_FEATURES=1"}) {
        const Exit exit = run(command);
        EXPECT_EQ(exit.code, 1) << command;
        EXPECT_THAT(exit.output, HasSubstr("MAX_FEATURES"));
        EXPECT_THAT(files(), ElementsAre("in.geojson"));
    }
}

TEST_P(GdalCommand, VsiListShowsTheTilesOfAPmtilesArchive) {
    translate(raster("in.tif"), named("out"));
    const std::string pmtiles = copy(archive, "list.pmtiles");
    const std::string listed = gdal("vsi list -R /vsipmtiles/" + pmtiles);
    for (const TileId tile : names_of(tiles_of(pmtiles))) {
        EXPECT_THAT(listed, HasSubstr(tile.name() + ".png\n"));
    }
    EXPECT_THAT(gdal("vsi list -l /vsipmtiles/" + pmtiles), HasSubstr("metadata.json"));
}

using NewerGdal = EachContainer;
FOR_EACH_CONTAINER(NewerGdal);

/// As the steps of a pipeline are: it has no name, and notes the threads that read it.
class Unnamed : public Dataset {
  public:
    explicit Unnamed(GDALDataset& source) : source_(source) {
        nRasterXSize = source.GetRasterXSize();
        nRasterYSize = source.GetRasterYSize();
        SetBand(1, new Band(*this));
    }

    const OGRSpatialReference* GetSpatialRef() const override { return source_.GetSpatialRef(); }

    std::set<std::thread::id> readers;

  protected:
    std::optional<GeoTransform> geotransform() const override {
        GeoTransform transform{};
        GDALGetGeoTransform(&source_, transform.data());
        return transform;
    }

  private:
    struct Band : GDALRasterBand {
        explicit Band(Unnamed& dataset) : owner(dataset) {
            owner.source_.GetRasterBand(1)->GetBlockSize(&nBlockXSize, &nBlockYSize);
        }

        CPLErr IReadBlock(int column, int row, void* block) override {
            owner.readers.insert(std::this_thread::get_id());
            return owner.source_.GetRasterBand(1)->ReadBlock(column, row, block);
        }

        Unnamed& owner;
    };

    GDALDataset& source_;
};

TEST_P(NewerGdal, ASourceWithNoNameIsTiledOnSeveralThreads) {
    const std::string file =
        translate(raster("plain.tif", {{3000, 3000}, 1}), "in.tif", "-co TILED=YES");
    const GDALDatasetUniquePtr source = open(file);
    Unnamed unnamed(*source);
    GDALClose(driver().CreateCopy(path(named("out")).c_str(), &unnamed, FALSE,
                                  words("NUM_THREADS=4").List(), nullptr, nullptr));
    EXPECT_TRUE(tiles_of(path(named("out"))) == tiles_of(translate(file, named("expected"))));
    EXPECT_GT(unnamed.readers.size(), 1);
}

#if TILEWRIGHT_GDAL_AT_LEAST(3, 10)
TEST_P(NewerGdal, ThreadsMayShareAThreadSafeRaster) {
    const std::string archive = translate(raster("in.tif", {{900, 700}}), named("out"));
    const Image expected = read_rgba(archive);
    const std::vector<float> lower = read_band(*open(archive, "ZOOM_LEVEL=11"));
    const GDALDatasetUniquePtr shared = open(archive, "", GDAL_OF_RASTER | GDAL_OF_THREAD_SAFE);
    ASSERT_TRUE(shared->IsThreadSafe(GDAL_OF_RASTER));
    std::array<std::jthread, 4> threads;
    for (std::jthread& thread : threads) {
        thread = std::jthread([&] {
            EXPECT_TRUE(read_rgba(*shared) == expected);
            GDALRasterBand& overview = *shared->GetRasterBand(1)->GetOverview(0);
            std::vector<float> row(overview.GetXSize());
            EXPECT_EQ(overview.RasterIO(GF_Read, 0, 9, overview.GetXSize(), 1, row.data(),
                                        overview.GetXSize(), 1, GDT_Float32, 0, 0, nullptr),
                      CE_None);
            EXPECT_TRUE(std::equal(row.begin(), row.end(), &lower[9 * row.size()]));
        });
    }
}
#endif

#if TILEWRIGHT_GDAL_AT_LEAST(3, 13)
TEST_P(NewerGdal, ClosingReportsProgressAndCanBeCancelled) {
    struct Watch {
        double limit;
        std::vector<double> steps;
    };
    const GDALProgressFunc follow = [](double done, const char* /*message*/, void* data) {
        Watch& watch = *static_cast<Watch*>(data);
        watch.steps.push_back(done);
        return done <= watch.limit ? TRUE : FALSE;
    };
    const std::string archive = path(named("out"));
    for (const double limit : {0.5, 1.0}) {
        for (const bool is_raster : {true, false}) {
            VSIUnlink(archive.c_str());
            const GDALDatasetUniquePtr dataset =
                is_raster ? create_on_grid(GetParam(), archive, {2100, 300}, 3)
                          : GDALDatasetUniquePtr(
                                driver().Create(archive.c_str(), 0, 0, 0, GDT_Unknown, nullptr));
            if (is_raster) paint(*dataset, {0, 0, 2100, 300}, opaque);
            if (!is_raster) add_point(create_point_layer(*dataset, "a"), 1, 1);
            EXPECT_TRUE(dataset->GetCloseReportsProgress());
            Watch watch{limit, {}};
            const Messages messages;
            EXPECT_EQ(dataset->Close(follow, &watch), limit == 1 ? CE_None : CE_Failure);
            EXPECT_TRUE(std::ranges::is_sorted(watch.steps) && watch.steps.size() > 1);
            EXPECT_TRUE(limit < 1 || watch.steps.back() == 1);
            EXPECT_EQ(files().size(), limit == 1 ? 1 : 0);
        }
    }
}
#endif

TEST_P(NewerGdal, ADatasetThatIsMarkedForDeletionIsNotTiled) {
    GDALDatasetUniquePtr dataset = create_on_grid(GetParam(), path(named("out")), {9, 9}, 1);
    dataset->GetRasterBand(1)->SetNoDataValue(1);
    dataset->MarkSuppressOnClose();
    dataset.reset();
    EXPECT_THAT(files(), IsEmpty());
}

}  // namespace
}  // namespace tilewright::test
