// The tiles hold what the caller's own handle gives, and the rest of the process is left alone.
#include <gdal_utils.h>
#include <unistd.h>

#include <filesystem>

#include "alg/raster/source/reopen.h"
#include "autotest/support/pixels.h"
#include "autotest/support/workspace.h"
#include "frmts/port/handle.h"

namespace tilewright::test {
namespace {

class SourceHandle : public Workspace {
  protected:
    /// A tiled GeoTIFF of one colour.
    std::string plain(const std::string& name, Pixel colour, int side = 1024) const {
        paint(*create_on_grid("GTiff", path(name), {side, side}, 3, 0, "TILED=YES COMPRESS=LZW"),
              {0, 0, side, side}, colour);
        return path(name);
    }

    static GDALDatasetUniquePtr translated(GDALDataset& source, const std::string& output,
                                           const std::string& arguments,
                                           GDALProgressFunc progress = nullptr,
                                           void* data = nullptr) {
        const Handle<GDALTranslateOptions, GDALTranslateOptionsFree> options(
            GDALTranslateOptionsNew(words(arguments).List(), nullptr));
        if (progress != nullptr) GDALTranslateOptionsSetProgress(options.get(), progress, data);
        return GDALDatasetUniquePtr(GDALDataset::FromHandle(
            GDALTranslate(output.c_str(), &source, options.get(), nullptr)));
    }

    Image tiled(GDALDataset& source, const std::string& arguments = "") const {
        return read_rgba(*translated(source, path("out.mbtiles"), arguments));
    }
};

constexpr Pixel grey = rgba(10, 10, 10);

TEST_F(SourceHandle, PixelsThatWereNotFlushedAreTiled) {
    Image expected({1024, 1024}, grey);
    paint(expected, {3, 3, 5, 5}, rgba(200, 0, 0));
    for (const int way : {0, 1, 2, 3}) {
        const GDALDatasetUniquePtr source = open(plain("in.tif", grey), "", GDAL_OF_UPDATE);
        paint(*source, {3, 3, 5, 5}, rgba(200, 0, 0));
        GDALDatasetH handle = source.get();
        const Handle<GDALWarpAppOptions, GDALWarpAppOptionsFree> to_vrt(
            GDALWarpAppOptionsNew(words("-of VRT").List(), nullptr));
        const GDALDatasetUniquePtr view =
            way == 3 ? GDALDatasetUniquePtr(GDALDataset::FromHandle(
                           GDALWarp("", nullptr, 1, &handle, to_vrt.get(), nullptr)))
                     : translated(*source, "", "-of VRT");
        EXPECT_TRUE(tiled(way < 2 ? *source : *view,
                          way == 1 || way == 2 ? "-b 1 -b 2 -b 3 -a_nodata 0" : "") == expected)
            << way;
    }
}

TEST_F(SourceHandle, AFileThatHasTakenTheSourcesNameIsNotTiled) {
    const GDALDatasetUniquePtr source = open(plain("in.tif", grey));
    EXPECT_EQ(raster::name_to_reopen(*source), path("in.tif"));
    EXPECT_THAT(raster::name_to_reopen(*translated(*source, "", "-of VRT -b 1")),
                HasSubstr("<VRTDataset"));
    paint(*open(plain("other.tif", grey), "", GDAL_OF_UPDATE), {3, 3, 5, 5}, opaque);
    std::filesystem::rename(path("other.tif"), path("in.tif"));
    EXPECT_TRUE(tiled(*source) == Image({1024, 1024}, grey));
    EXPECT_TRUE(tiled(*source, "-a_nodata 1") == Image({1024, 1024}, grey));
}

TEST_F(SourceHandle, NorIsOneThatIsOpenUnderThatName) {
    namespace fs = std::filesystem;
    const Image expected({1024, 1024}, grey);
    const GDALDatasetUniquePtr moved = open(plain("in.tif", grey));
    fs::rename(path("in.tif"), path("old.tif"));
    const GDALDatasetUniquePtr newer = open(plain("in.tif", opaque));
    EXPECT_TRUE(tiled(*moved) == expected);

    fs::create_symlink(path("old.tif"), path("link.tif"));
    const GDALDatasetUniquePtr linked = open(path("link.tif"));
    fs::remove(path("link.tif"));
    fs::create_symlink(path("in.tif"), path("link.tif"));
    EXPECT_TRUE(tiled(*linked) == expected);
}

TEST_F(SourceHandle, AVrtKeepsTheFilesThatItHasOpenedAfterAChangeOfFolder) {
    namespace fs = std::filesystem;
    fs::create_directory(path("other"));
    plain("other/in.tif", opaque);
    translate(plain("in.tif", grey), "in.vrt");
    const fs::path before = fs::current_path();
    fs::current_path(path(""));
    const GDALDatasetUniquePtr source = open("in.vrt");
    const Image expected = read_rgba(*source);
    fs::current_path(path("other"));
    EXPECT_TRUE(tiled(*source) == expected);
    fs::current_path(before);
}

TEST_F(SourceHandle, APaletteThatIsSetWhileReadOnlyCountsBehindAVrt) {
    GDALColorTable palette;
    const auto set_red = [&](GDALDataset& dataset, short level) {
        const GDALColorEntry colour{level, 0, 0, 255};
        palette.SetColorEntry(0, &colour);
        ASSERT_EQ(dataset.GetRasterBand(1)->SetColorTable(&palette), CE_None);
    };
    set_red(*create_on_grid("GTiff", path("in.tif"), {512, 512}, 1, 0, "TILED=YES"), 1);
    const GDALDatasetUniquePtr source = open(path("in.tif"));
    set_red(*source, 99);
    EXPECT_TRUE(tiled(*source, "-expand rgb") == Image({512, 512}, rgba(99, 0, 0)));
}

TEST_F(SourceHandle, AMaskThatIsMadeTheFourthBandIsAlpha) {
    const GDALDatasetUniquePtr source = open(plain("in.tif", rgba(1, 2, 3)), "", GDAL_OF_UPDATE);
    source->GetRasterBand(1)->SetNoDataValue(0);
    paint(*source, {0, 0, 9, 9}, rgba(0, 2, 3));
    const Image image = tiled(*source, "-b 3 -b 2 -b 1 -b mask -a_nodata none");
    EXPECT_EQ(image.pixels.back(), rgba(3, 2, 1));
    EXPECT_EQ(alpha_of(image.pixels.front()), 0);
}

TEST_F(SourceHandle, EachBandOfASparseFileHasItsOwnGaps) {
    {
        const GDALDatasetUniquePtr source = create_on_grid(
            "GTiff", path("in.tif"), {2048, 2048}, 3, 0, "TILED=YES SPARSE_OK=YES INTERLEAVE=BAND");
        source->GetRasterBand(1)->SetNoDataValue(0);
        paint(*source, {0, 0, 9, 9}, rgba(50, 0, 0), 1);
        ASSERT_EQ(source->GetRasterBand(3)->Fill(99), CE_None);
    }
    Image expected({2048, 2048}, rgba(0, 0, 99));
    paint(expected, {0, 0, 9, 9}, rgba(50, 0, 99));
    EXPECT_TRUE(read_rgba(translate(path("in.tif"), "out.mbtiles")) == expected);
}

TEST_F(SourceHandle, TheSourcesWarningsReachTheUserOnce) {
    const std::string source = translate(raster("whole.tif", {{1500, 1500}}), "in.jpg");
    ASSERT_EQ(truncate(source.c_str(), static_cast<off_t>(contents_of(source).size() * 2 / 3)), 0);
    const CPLConfigOptionSetter lenient("GDAL_ERROR_ON_LIBJPEG_WARNING", "FALSE", false);
    for (const char* arguments : {"", "-a_nodata 1", "-co SHARD=0/1"}) {
        translate(source, "out.mbtiles", arguments);
        EXPECT_THAT(warnings, HasSubstr("Premature end")) << arguments;
        EXPECT_EQ(warnings.find("Premature end"), warnings.rfind("Premature end")) << warnings;
    }
}

TEST_F(SourceHandle, GdalsCacheKeepsItsSizeAndOtherBlocksAndStaysSmall) {
    struct Seen {
        std::set<GIntBig> sizes;
        GIntBig most_used = 0;
    };
    const GDALProgressFunc watch = [](double /*done*/, const char* /*message*/, void* data) {
        Seen& seen = *static_cast<Seen*>(data);
        seen.sizes.insert(GDALGetCacheMax64());
        seen.most_used = std::max(seen.most_used, GDALGetCacheUsed64());
        return TRUE;
    };
    constexpr int height = 16384;
    for (const char* layout : {"TILED=YES", "BLOCKYSIZE=8"}) {
        paint(*create_on_grid("GTiff", path("in.tif"), {1024, height}, 1, 0,
                              fmt::format("COMPRESS=LZW {}", layout)),
              {0, 0, 1024, height}, 9);
        for (const char* arguments : {"", "-a_nodata 1"}) {
            const GDALDatasetUniquePtr other = open(plain("other.tif", grey, 64));
            read_rgba(*other);
            GDALSetCacheMax64(GIntBig{3} << 30);
            Seen seen;
            ASSERT_NE(translated(*open(path("in.tif")), path("out.mbtiles"),
                                 fmt::format("-co MAX_MEMORY=64MB {}", arguments), watch, &seen),
                      nullptr);
            EXPECT_THAT(seen.sizes, ElementsAre(GIntBig{3} << 30));
            EXPECT_LT(seen.most_used, 1024 * height / 3) << layout << arguments;
            GDALRasterBlock* block = other->GetRasterBand(1)->TryGetLockedBlockRef(0, 0);
            ASSERT_NE(block, nullptr);
            block->DropLock();
        }
    }
}

}  // namespace
}  // namespace tilewright::test
