// MapLibre Tiles through the plugin, beside the same data as MVT.
#include "alg/options/settings.h"
#include "autotest/support/shapes.h"
#include "autotest/support/vector_tiles.h"
#include "frmts/port/error.h"
#include "frmts/vectortile/stored_layer.h"

namespace tilewright::test {
namespace {

class MltArchive : public EachContainer {
  protected:
    static inline const std::string as_mlt = " -dsco TILE_FORMAT=MLT";

    /// The features of all tiles, as MapLibre's decoder has them if they are MLT.
    PlainFeatures features_in(const std::string& archive) const {
        const Metadata metadata = metadata_of(archive);
        std::vector<Bytes> tiles;
        std::vector<PlainFeatures> decoded;
        for (const auto& [tile, stored] : tiles_of(archive)) {
            tiles.push_back(unpack_tile(stored, metadata.compression).data);
            if (metadata.format != TileFormat::Mvt) continue;
            decoded.push_back(plain_features(tiles.back(), TileFormat::Mvt));
        }
        if (decoded.empty()) decoded = decoded_by_maplibre(path("tiles.hex"), tiles);
        PlainFeatures all = PlainFeatures::array();
        for (const PlainFeatures& some : decoded) all.insert(all.end(), some.begin(), some.end());
        return all;
    }

    void expect_twins(const std::string& mlt, const std::string& mvt) const {
        EXPECT_EQ(metadata_of(mlt).format, TileFormat::Mlt);
        EXPECT_EQ(metadata_of(mvt).format, TileFormat::Mvt);
        EXPECT_EQ(names_of(tiles_of(mlt)), names_of(tiles_of(mvt)));
        EXPECT_EQ(difference_between(features_in(mlt), features_in(mvt)), "");
        EXPECT_EQ(counts_of(mlt), counts_of(mvt));
    }

    std::string archive_with(const std::string& stem, ByteView tile, TileFormat declared) const {
        Metadata metadata;
        metadata.format = declared;
        metadata.compression = Compression::Gzip;
        write_archive(path(named(stem)), {{{1, 1, 0}, compressed(tile, Compression::Gzip)}},
                      metadata);
        return path(named(stem));
    }
};
FOR_EACH_CONTAINER(MltArchive);

TEST_P(MltArchive, HoldsAndReadsWhatMvtDoes) {
    const std::string source = features("in", random_features(71, 150));
    const std::string mvt = ogr2ogr(source, named("mvt"), "-dsco MAXZOOM=6");
    const std::string mlt = ogr2ogr(source, named("mlt"), "-dsco MAXZOOM=6" + as_mlt);
    EXPECT_EQ(warnings, "");
    expect_twins(mlt, mvt);
    for (const char* options :
         {"", "CLIP=NO", "ZOOM_LEVEL=2", "JSON_FIELD=YES", "MERGE_FEATURES=YES"}) {
        EXPECT_EQ(describe(read_features(mlt, options)), describe(read_features(mvt, options)))
            << options;
    }
    const OGRFeatureUniquePtr last = std::move(read_features(mlt).back());
    const GDALDatasetUniquePtr dataset = open(mlt);
    const OGRFeatureUniquePtr found(dataset->GetLayer(0)->GetFeature(last->GetFID()));
    ASSERT_NE(found, nullptr);
    EXPECT_EQ(found->GetFieldAsInteger("n"), last->GetFieldAsInteger("n"));
}

TEST_P(MltArchive, FollowsTheVectorOptions) {
    const std::string source = features("in", random_features(72, 120));
    int number = 0;
    for (const std::string options :
         {"-dsco TILE_COMPRESSION=NONE -dsco EXTENT=512 -dsco BUFFER=0 -dsco SIMPLIFICATION=2",
          "-dsco TILE_COMPRESSION=BROTLI -dsco MAX_FEATURES=20 -lco PRIORITY_FIELD=n",
          "-dsco TILE_COMPRESSION=ZSTD -lco CLUSTER_DISTANCE=40 -lco ACCUMULATE=n:mean "
          "-lco MERGE_LINES=YES -lco FIELD_MINZOOM=kind:3 -lco ID_FIELD=n"}) {
        SCOPED_TRACE(options);
        ++number;
        expect_twins(ogr2ogr(source, named(fmt::format("mlt{}", number)), options + as_mlt),
                     ogr2ogr(source, named(fmt::format("mvt{}", number)), options));
    }
}

TEST_P(MltArchive, HasTheMetadataThatOtherToolsLookFor) {
    const std::string source = features("in", {{"POINT(1 2)"}});
    const std::string mlt = ogr2ogr(source, named("mlt"), "-dsco tile_format=mlt");
    if (is_mbtiles()) {
        EXPECT_EQ(sql(mlt, "SELECT value FROM metadata WHERE name = 'format'"), "mlt");
    } else {
        EXPECT_EQ(contents_of(mlt).at(99), 6);
    }
    EXPECT_EQ(metadata_of(mlt).text.get("encoding"), "mlt");
    const Metadata again = metadata_of(ogr2ogr(mlt, named("mvt"), "-dsco TILE_FORMAT=MVT"));
    EXPECT_EQ(again.format, TileFormat::Mvt);
    EXPECT_EQ(again.text.find("encoding"), nullptr);
}

TEST_P(MltArchive, MaxSizeCountsItsOwnBytes) {
    const std::string source = features("in", random_features(73, 1500));
    const std::string options = "-dsco MAXZOOM=1 -dsco TILE_COMPRESSION=NONE -dsco MAX_SIZE=4000";
    const std::string mlt = ogr2ogr(source, named("mlt"), options + as_mlt);
    std::size_t largest = 0;
    for (const auto& [tile, stored] : tiles_of(mlt)) largest = std::max(largest, stored.size());
    EXPECT_THAT(largest, AllOf(testing::Le(4000), testing::Gt(3000)));
    EXPECT_GT(features_in(mlt).size(), features_in(ogr2ogr(source, named("mvt"), options)).size());
}

TEST_P(MltArchive, IsTheSameForAnyThreadsAndFromShards) {
    const std::string source = features("in", random_features(74, 600));
    const std::string options = "-dsco MAXZOOM=6 -dsco MAX_SIZE=3000" + as_mlt;
    const Tiles whole = tiles_of(ogr2ogr(source, named("a"), options + " -dsco NUM_THREADS=1"));
    EXPECT_TRUE(tiles_of(ogr2ogr(source, named("b"), options + " -dsco NUM_THREADS=5")) == whole);
    std::string shards;
    for (int i = 0; i < 3; ++i) {
        shards += ogr2ogr(source, named(fmt::format("s{}", i)),
                          fmt::format("{} -dsco SHARD={}/3", options, i)) +
                  " ";
    }
    const std::string merged = copy(shards, named("merged"));
    EXPECT_TRUE(tiles_of(merged) == whole);
    EXPECT_EQ(metadata_of(merged).text.get("encoding"), "mlt");
}

TEST_P(MltArchive, ShardsMayBeEmptyButNotInAnotherFormat) {
    const std::string source = features("in", {{"POINT(10 20)"}});
    const std::string first = ogr2ogr(source, named("a"), "-dsco SHARD=0/2" + as_mlt);
    const std::string second = ogr2ogr(source, named("b"), "-dsco SHARD=1/2" + as_mlt);
    EXPECT_EQ(counts_of(copy(first + " " + second, named("merged"))).at("in"), 1);
    const std::string other = ogr2ogr(source, named("c"), "-dsco SHARD=1/2");
    const Exit exit = run(fmt::format("tilewright copy {} {} {}", first, other, named("mixed")));
    EXPECT_NE(exit.code, 0) << exit.output;
}

TEST_P(MltArchive, UpdatesAddJoinAndRemoveLayers) {
    const std::string first = features("first", random_features(75, 60));
    const std::string second = features("second", random_features(76, 60));
    const std::string limit = "-dsco MAX_FEATURES=100";
    const std::string mlt = ogr2ogr(first, named("mlt"), limit + as_mlt);
    const std::string mvt = ogr2ogr(first, named("mvt"), limit);
    for (const char* change : {"-update", "-append -nln first", "-overwrite -nln first"}) {
        SCOPED_TRACE(change);
        ogr2ogr(second, named("mlt"), change);
        ogr2ogr(second, named("mvt"), change);
        expect_twins(mlt, mvt);
    }
}

TEST_P(MltArchive, AFieldOfMixedTypesIsTextInEveryTileWithOneWarning) {
    // Far apart, so that only the lowest zoom has both.
    const std::string numbers = features("numbers", {{"POINT(-100 40)", R"("v": 7)"}});
    const std::string words = features("words", {{"POINT(100 -40)", R"("v": "seven")"}});
    const std::string both =
        text_file("both.vrt",
                  fmt::format("<OGRVRTDataSource><OGRVRTLayer name='numbers'><SrcDataSource>{}"
                              "</SrcDataSource></OGRVRTLayer><OGRVRTLayer name='words'>"
                              "<SrcDataSource>{}</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>",
                              numbers, words));
    const std::string mlt = ogr2ogr(both, named("a"), "-lco NAME=all -dsco MAXZOOM=3" + as_mlt);
    EXPECT_THAT(warnings, HasSubstr("Field \"v\" of layer \"all\""));
    EXPECT_EQ(std::ranges::count(warnings, '\n'), 1) << warnings;
    std::set<std::string> values;
    for (const auto& feature : features_in(mlt)) values.insert(feature["properties"]["v"].dump());
    EXPECT_THAT(values, ElementsAre("\"7\"", "\"seven\""));

    ogr2ogr(numbers, named("b"), "-nln all -dsco MAXZOOM=3" + as_mlt);
    ogr2ogr(words, named("b"), "-update -lco NAME=all");
    EXPECT_THAT(warnings, HasSubstr("Field \"v\" of layer \"all\""));
}

TEST_P(MltArchive, TilesFromTheReferenceEncoderOpenWithoutAnyMetadata) {
    REQUIRE_SHARED_DATA();
    const std::string stem = shared_file("mlt-real") + "/5-16-20";
    const std::string mlt = archive_with("mlt", contents_of(stem + ".mlt"), TileFormat::Unknown);
    const std::string mvt = archive_with("mvt", contents_of(stem + ".mvt"), TileFormat::Mvt);
    EXPECT_THAT(counts_of(mlt), testing::SizeIs(testing::Gt(3)));
    EXPECT_EQ(counts_of(mlt), counts_of(mvt));
    for (const auto& [layer, count] : counts_of(mvt)) {
        EXPECT_TRUE(describe(read_features(mlt, "", layer)) ==
                    describe(read_features(mvt, "", layer)))
            << layer;
    }
}

TEST_P(MltArchive, ALaterVersionAndDamageNameTheFileAndTheTile) {
    const std::string later = archive_with("later", from_hex("03 02 AA BB"), TileFormat::Mlt);
    EXPECT_THAT(error_on_opening(later),
                AllOf(HasSubstr(later), HasSubstr("1/1/0"), HasSubstr("MLT version 2")));

    const std::string damaged = archive_with(
        "damaged", from_hex("12 01 0161 40 01 04  02 30 02 01 01 01 13 42 02 02 02 04"),
        TileFormat::Mlt);
    const auto names_the_fault = HasSubstr("layer \"a\": the geometry column: it has too few");
    EXPECT_THAT(faults_of(damaged), names_the_fault);
    const GDALDatasetUniquePtr dataset = open(damaged);
    const Messages messages;
    EXPECT_EQ(dataset->GetLayer(0)->GetNextFeature(), nullptr);
    EXPECT_THAT(messages.errors, AllOf(HasSubstr(damaged), HasSubstr("1/1/0"), names_the_fault));
}

TEST_P(MltArchive, VerifyFindsBadPolygonsAndTilesInTheOtherFormat) {
    const auto bow_tie = PlainFeatures::parse(
        R"([{"layer": "a", "type": 3, "paths": [[[0, 0], [90, 0], [0, 50], [20, 50]]]}])");
    EXPECT_THAT(faults_of(archive_with("a", tile_of(bow_tie, TileFormat::Mlt), TileFormat::Mlt)),
                HasSubstr("its rings cross"));
    EXPECT_THAT(faults_of(archive_with("b", point_tile("a"), TileFormat::Mlt)),
                HasSubstr("it is pbf, and the archive's format is mlt"));
}

TEST_P(MltArchive, AFormatForTheOtherKindOfTileIsIgnoredWithAWarning) {
    const std::string source = features("in", {{"POINT(1 2)"}});
    EXPECT_EQ(metadata_of(ogr2ogr(source, named("a"), "-dsco TILE_FORMAT=PNG")).format,
              TileFormat::Mvt);
    EXPECT_THAT(warnings, HasSubstr("TILE_FORMAT=PNG is ignored: it is an option for raster"));
    ogr2ogr(source, named("b"), "-dsco TILE_FORMAT=MTL");
    EXPECT_THAT(warnings, HasSubstr("it must be MVT or MLT; using MVT"));
    EXPECT_EQ(metadata_of(translate(raster("in.tif"), named("c"), "-co TILE_FORMAT=MLT")).format,
              TileFormat::Png);
    EXPECT_THAT(warnings, HasSubstr("TILE_FORMAT=MLT is ignored: it is an option for vector"));
}

TEST_P(MltArchive, CreateCopyPassesTilesThroughOnlyInTheirOwnFormat) {
    const std::string mvt = ogr2ogr(features("in", random_features(77, 30)), named("in"));
    for (const char* format : {"MVT", "MLT"}) {
        const std::string output = path(named(format));
        GDALClose(driver().CreateCopy(output.c_str(), open(mvt).get(), FALSE,
                                      words(std::string("TILE_FORMAT=") + format).List(), nullptr,
                                      nullptr));
        EXPECT_EQ(metadata_of(output).format, parse_format(format));
        EXPECT_EQ(faults_of(output), "");
    }
    EXPECT_TRUE(tiles_of(path(named("MVT"))) == tiles_of(mvt));
}

TEST(MltOption, IsForACopyButChangesTiles) {
    EXPECT_TRUE(is_copy_option("TILE_FORMAT"));
    EXPECT_FALSE(changes_no_tile("TILE_FORMAT"));
    const auto format_for = [](const char* options) {
        return vector_format({OptionKind::Create, words(options).List()});
    };
    EXPECT_EQ(format_for("TILE_FORMAT=mlt"), TileFormat::Mlt);
    EXPECT_EQ(format_for("TILE_FORMAT=pbf"), TileFormat::Mvt);
    EXPECT_EQ(format_for("NAME=a"), std::nullopt);
    EXPECT_THROW(format_for("TILE_FORMAT=JPEG"), UsageError);
}

}  // namespace
}  // namespace tilewright::test
