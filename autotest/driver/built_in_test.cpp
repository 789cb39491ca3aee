// Standing in for GDAL's own drivers: their files, their options and the rest of their surface.
#include <gdal_alg.h>

#include <regex>

#include "autotest/support/pixels.h"
#include "autotest/support/shapes.h"
#include "frmts/port/json.h"

namespace tilewright::test {
namespace {

class BuiltIn : public Workspace {
  protected:
    std::string peer(const std::string& command) const {
        const Exit exit = shell_without_plugin("cd " + path("") + " && " + command);
        EXPECT_EQ(exit.code, 0) << exit.output;
        return exit.output;
    }
};

TEST_F(BuiltIn, ThePluginTakesBothNamesUnlessItIsDisabled) {
    for (const std::string name : {"MBTiles", "PMTiles"}) {
        EXPECT_THAT(run("gdalinfo --format " + name).output,
                    HasSubstr("TILEWRIGHT_VERSION=" TILEWRIGHT_VERSION));
        EXPECT_THAT(shell_without_plugin("gdalinfo --format " + name).output,
                    Not(HasSubstr("TILEWRIGHT")));
    }
}

TEST_F(BuiltIn, OnlyTheEntryPointIsExported) {
    EXPECT_EQ(run("nm -D --defined-only --format=just-symbols " BUILD_FOLDER
                  "/gdalplugins/gdal_Tilewright.so")
                  .output,
              "GDALRegister_Tilewright\n");
}

/// "list name" and "list name=value" for each option and choice that the two utilities print.
std::set<std::string> declared_options(const std::string& output) {
    std::set<std::string> found;
    std::string list;
    std::string option;
    const std::regex part(R"re(<(\w+OptionList)>|<Option name="(\w+)"|<Value[^>]*>(\w+)<)re");
    for (std::sregex_iterator match(output.begin(), output.end(), part);
         match != std::sregex_iterator(); ++match) {
        if ((*match)[1].matched) list = (*match)[1];
        if ((*match)[2].matched) found.insert(option = list + " " + (*match)[2].str());
        if ((*match)[3].matched) found.insert(option + "=" + (*match)[3].str());
    }
    return found;
}

TEST_F(BuiltIn, WeDeclareEveryOptionThatItDoes) {
    const std::string docs(as_text(contents_of(SOURCE_FOLDER "/docs/compatibility.md")));
    for (const char* name : {"MBTiles", "PMTiles"}) {
        const std::string command =
            fmt::format("gdalinfo --format {0}; ogrinfo --format {0}", name);
        const std::set<std::string> theirs = declared_options(shell_without_plugin(command).output);
        EXPECT_THAT(theirs, testing::IsSubsetOf(declared_options(run(command).output)));
        EXPECT_TRUE(theirs.size() > 20 || name == std::string("PMTiles"));
        EXPECT_TRUE(!theirs.empty() || GDAL_VERSION_NUM < GDAL_COMPUTE_VERSION(3, 8, 0));
        for (const std::string& option : theirs) {
            const std::string word = option.substr(option.find(' ') + 1);
            EXPECT_THAT(docs, HasSubstr("`" + word.substr(0, word.find('=')) + "`"));
        }
    }
}

TEST_F(BuiltIn, WeDeclareEveryCapabilityThatItDoes) {
    for (const char* name : {"MBTiles", "PMTiles"}) {
        const auto capabilities = [&](const char* setting) {
            const Exit exit = shell(fmt::format(
                "{} /usr/bin/python3 -c 'from osgeo import gdal; d = gdal.GetDriverByName(\"{}\"); "
                "print(*(d.GetMetadata() if d else []))'",
                setting, name));
            EXPECT_EQ(exit.code, 0) << exit.output;
            const CPLStringList list(CSLTokenizeString2(exit.output.c_str(), " \n", 0));
            std::set<std::string> keys(list.List(), list.List() + list.size());
            std::erase_if(keys, [](const std::string& key) {
                return !key.starts_with("DCAP_") && !key.starts_with("DMD_");
            });
            return keys;
        };
        const std::set<std::string> theirs = capabilities("TILEWRIGHT_ENABLE=NO");
        EXPECT_THAT(theirs, testing::IsSubsetOf(capabilities("")));
        EXPECT_TRUE(theirs.size() > 10 || name == std::string("PMTiles"));
        EXPECT_TRUE(!theirs.empty() || GDAL_VERSION_NUM < GDAL_COMPUTE_VERSION(3, 8, 0));
    }
}

TEST_F(BuiltIn, ItsRowForTerrainIsWrittenAndRead) {
    RasterSpec spec{{100, 100}, 1, GDT_Float32};
    spec.value = [](int /*band*/, int /*x*/, int /*y*/) { return 1234.5; };
    const std::string archive =
        translate(raster("in.tif", spec), "out.mbtiles", "-co ELEVATION_TYPE=terrain-rgb");
    EXPECT_EQ(sql(archive, "SELECT value FROM metadata WHERE name = 'elevation_type'"),
              "terrain-rgb");
    sql(archive, "DELETE FROM metadata WHERE name = 'encoding'");
    const std::vector<float> heights = read_band(*open(archive));
    EXPECT_NEAR(*std::ranges::max_element(heights), 1234.5, 0.01);
    EXPECT_EQ(metadata_of(translate(archive, "grey.mbtiles", "-ot Byte -scale 0 2000"))
                  .text.find("elevation_type"),
              nullptr);
}

TEST_F(BuiltIn, EachReadsTheOthersRasters) {
    const std::string source = raster("in.tif");
    for (const std::string options :
         {"", "-co TILE_FORMAT=JPEG", "-co TILE_FORMAT=PNG8", "-b 1", "-co BLOCKSIZE=512"}) {
        SCOPED_TRACE(options);
        translate(source, "ours.mbtiles", options);
        peer("gdal_translate in.tif theirs.mbtiles " + options +
             " && for a in ours theirs; do gdal_translate $a.mbtiles $a.tif; done");
        for (const std::string name : {"ours", "theirs"}) {
            EXPECT_TRUE(read_rgba(path(name + ".mbtiles")) == read_rgba(path(name + ".tif")))
                << name;
        }
        EXPECT_EQ(zooms_of(path("ours.mbtiles")).back(), zooms_of(path("theirs.mbtiles")).back());
    }
}

TEST_F(BuiltIn, EachReadsTheOthersVectors) {
    const std::string source =
        features("in", {{"POLYGON((1 1,20 3,18 20,1 1))", R"("n":1,"s":"é")"},
                        {"POLYGON((-30 -9,-20 -9,-20 -2,-30 -9))", R"("n":2,"s":"b")"}});
    ogr2ogr(source, "ours.mbtiles");
    peer(
        "ogr2ogr theirs.mbtiles in.geojson && for a in ours theirs; do ogr2ogr -oo CLIP=NO "
        "-preserve_fid $a.gpkg $a.mbtiles; done");
    for (const std::string name : {"ours", "theirs"}) {
        const GDALDatasetUniquePtr dataset = open(path(name + ".mbtiles"), "CLIP=NO");
        const Features expected = read_features(path(name + ".gpkg"));
        EXPECT_EQ(dataset->GetLayer(0)->GetFeatureCount(), expected.size());
        for (const OGRFeatureUniquePtr& theirs : expected) {
            const OGRFeatureUniquePtr ours(dataset->GetLayer(0)->GetFeature(theirs->GetFID()));
            ASSERT_NE(ours, nullptr);
            EXPECT_STREQ(ours->GetFieldAsString("s"), theirs->GetFieldAsString("s"));
            EXPECT_LT(area_of(*OGRGeometryUniquePtr(
                          ours->GetGeometryRef()->SymDifference(theirs->GetGeometryRef()))),
                      1);
        }
    }
}

TEST_F(BuiltIn, UtfGridsGiveTheSameXml) {
    features("zones", {{box_wkt(9.0, 45.12, 9.05, 45.2), R"("name":"<A & \"B\">","n":1)"},
                       {"LINESTRING(9.06 45.11,9.11 45.11)", R"("name":"road")"}});
    translate(raster("in.tif"), "out.mbtiles", "-co UTFGRID=" + path("zones.geojson"));
    std::vector<std::string> commands{"-wgs84 out.mbtiles 9.02 45.14",
                                      "-wgs84 out.mbtiles 9.08 45.11",
                                      "-wgs84 out.mbtiles 9.1 45.14"};
    for (const char* pixel : {" 1000 900", " 2000 1000"}) {
        if (!shared_file("").empty()) {
            commands.push_back(shared_file("mbtiles/plain_2.mbtiles") + pixel);
        }
    }
    for (const std::string& command : commands) {
        EXPECT_EQ(run("gdallocationinfo -xml -b 1 " + command).output,
                  peer("gdallocationinfo -xml -b 1 " + command));
    }
    EXPECT_THAT(run("gdallocationinfo -xml -b 1 " + commands[0]).output,
                HasSubstr(R"({"name":"&lt;A &amp; \"B\"&gt;","n":1})"));
    EXPECT_THAT(run("gdallocationinfo -xml -b 1 " + commands[1]).output, HasSubstr("road"));

    // As a web client does it, by the algorithm of the UTFGrid specification.
    const std::string grid =
        sql(path("out.mbtiles"), "SELECT hex(grid) FROM grids ORDER BY zoom_level LIMIT 1");
    const Exit client =
        run("node -e 'const g = "
            "JSON.parse(require(\"zlib\").inflateSync(Buffer.from(process.argv[1], \"hex\")));"
            "const key = c => { let n = c.charCodeAt(0); if (n >= 93) n--; if (n >= 35) n--; "
            "return g.keys[n - 32]; };"
            "console.log([...new Set([...g.grid.join(\"\")].map(key))].sort().join())' " +
            grid);
    EXPECT_EQ(client.output, ",1,2\n");
}

TEST_F(BuiltIn, RasterOpenOptionsSetTheBandsAndTheExtent) {
    const std::string archive = translate(raster("in.tif"), "out.mbtiles");
    for (const std::string options :
         {"BAND_COUNT=3", "USE_BOUNDS=NO", "ZOOM_LEVEL=11",
          "MINX=1003000 -oo MAXX=1010000 -oo MINY=5639000 -oo MAXY=5644000"}) {
        peer("gdal_translate out.mbtiles peer.tif -oo " + options);
        EXPECT_TRUE(read_rgba(archive, std::regex_replace(options, std::regex("-oo "), "")) ==
                    read_rgba(path("peer.tif")))
            << options;
    }
    const CPLConfigOptionSetter count("MBTILES_BAND_COUNT", "2", false);
    EXPECT_EQ(open(archive)->GetRasterBand(2)->GetColorInterpretation(), GCI_AlphaBand);
}

TEST_F(BuiltIn, EveryWayOfReadingGivesTheSamePixels) {
    const std::string archive = translate(raster("in.tif", {{900, 700}}), "out.pmtiles");
    const Image whole = read_rgba(archive);
    const GDALDatasetUniquePtr dataset = open(archive);
    const std::vector<float> green = read_band(*dataset, 2);
    EXPECT_TRUE(std::ranges::equal(green, whole.pixels, [](float value, Pixel pixel) {
        return value == static_cast<float>(channel_of(pixel, 1));
    }));
    const GDALDatasetUniquePtr lower = open(archive, "ZOOM_LEVEL=11");
    EXPECT_EQ(GDALChecksumImage(dataset->GetRasterBand(3)->GetOverview(0), 0, 0, 400, 300),
              GDALChecksumImage(lower->GetRasterBand(3), 0, 0, 400, 300));
}

TEST_F(BuiltIn, VsipmtilesShowsAnArchiveAsAFolder) {
    const std::string archive =
        ogr2ogr(features("in", {{"POINT(10 50)", R"("n":7)"}}), "out.pmtiles", "-dsco MAXZOOM=2");
    const std::string root = "/vsipmtiles/" + archive;
    const auto list = [&](const std::string& folder) {
        const CPLStringList names(VSIReadDir((root + folder).c_str()));
        return std::vector<std::string>(names.List(), names.List() + names.size());
    };
    EXPECT_THAT(list(""), ElementsAre("pmtiles_header.json", "metadata.json", "0", "1", "2"));
    EXPECT_THAT(list("/2"), ElementsAre("2"));
    EXPECT_THAT(list("/2/2/"), ElementsAre("1.mvt"));
    EXPECT_EQ(contents_of(root + "/2/2/1.mvt"), tiles_of(archive).at({2, 2, 1}));
    EXPECT_EQ(parse_json(as_text(contents_of(root + "/pmtiles_header.json")))["max_zoom"], 2);
    EXPECT_EQ(parse_json(as_text(contents_of(root + "/metadata.json")))["name"], "out");
    VSIStatBufL status;
    EXPECT_TRUE(VSIStatL((root + "/2/2").c_str(), &status) == 0 && VSI_ISDIR(status.st_mode));
    for (const char* absent : {"/2/2/2.mvt", "/2/2/1.png", "/3", "/x"}) {
        EXPECT_NE(VSIStatL((root + absent).c_str(), &status), 0) << absent;
    }
    EXPECT_EQ(read_features(root + "/2/2/1.mvt").at(0)->GetFieldAsInteger("n"), 7);
}

}  // namespace
}  // namespace tilewright::test
