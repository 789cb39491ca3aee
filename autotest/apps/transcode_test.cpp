// The tilewright command on MapLibre Tiles: converting, merging, filtering and measuring.
#include "alg/copy/join.h"
#include "autotest/support/contents.h"
#include "autotest/support/shapes.h"
#include "autotest/support/vector_tiles.h"
#include "frmts/port/json.h"

namespace tilewright::test {
namespace {

class Transcode : public EachContainer {
  protected:
    std::string tiled(const std::string& layer, unsigned seed, const std::string& format) {
        return ogr2ogr(features(layer, random_features(seed, 120)), named(layer + format),
                       "-dsco MAXZOOM=4 -dsco TILE_FORMAT=" + format);
    }

    /// Every feature of every zoom, in order.
    static std::vector<std::string> features_of(const std::string& archive,
                                                const std::string& layer = "") {
        std::vector<std::string> lines;
        for (const int zoom : zooms_of(archive)) {
            for (OGRFeatureUniquePtr& feature :
                 read_features(archive, fmt::format("ZOOM_LEVEL={} CLIP=NO", zoom), layer)) {
                Features one;
                one.push_back(std::move(feature));
                lines.push_back(std::to_string(one[0]->GetFID()) + describe(one)[0]);
            }
        }
        EXPECT_GT(lines.size(), 300);
        return lines;
    }
};

TEST_P(Transcode, ThereAndBackKeepsGeometryIdsAndOrder) {
    const std::string mvt = tiled("a", 1, "MVT");
    const std::string mlt = copy(mvt + " --co TILE_FORMAT=mlt", named("mlt"));
    EXPECT_EQ(warnings, "");
    EXPECT_EQ(metadata_of(mlt).format, TileFormat::Mlt);
    EXPECT_EQ(metadata_of(mlt).text.get("encoding"), "mlt");
    for (const auto& [tile, bytes] : plain_tiles_of(mlt)) {
        EXPECT_EQ(detect_format(bytes), TileFormat::Mlt);
    }
    EXPECT_EQ(features_of(mlt), features_of(mvt));
    EXPECT_TRUE(tiles_of(copy(mvt + " --co TILE_FORMAT=MLT --co NUM_THREADS=7", named("seven"))) ==
                tiles_of(mlt));

    const std::string back = copy(mlt + " --co TILE_FORMAT=MVT", named("back"));
    EXPECT_EQ(metadata_of(back).format, TileFormat::Mvt);
    EXPECT_EQ(metadata_of(back).text.find("encoding"), nullptr);
    EXPECT_EQ(features_of(back), features_of(mvt));

    copy(mlt, "t/");
    EXPECT_TRUE(files_under(path("t")).contains("0/0/0.mlt"));
    EXPECT_EQ(run("tilewright diff t " + mlt).code, 0);
}

TEST_P(Transcode, InputsOfBothEncodingsMergeIntoThatOfTheFirst) {
    const std::string a = tiled("a", 1, "MVT");
    const std::string b = tiled("b", 2, "MLT");
    for (const bool is_mlt : {false, true}) {
        const std::string merged =
            copy(fmt::format("--overwrite {} {}", is_mlt ? b : a, is_mlt ? a : b), named("out"));
        EXPECT_EQ(metadata_of(merged).format, is_mlt ? TileFormat::Mlt : TileFormat::Mvt);
        EXPECT_EQ(metadata_of(merged).text.get("encoding"), is_mlt ? "mlt" : "");
        EXPECT_EQ(features_of(merged, "a"), features_of(a));
        EXPECT_EQ(features_of(merged, "b"), features_of(b));
    }
}

TEST_P(Transcode, FiltersGiveWhatTheyGiveForMvt) {
    const std::string mvt = copy(tiled("a", 1, "MVT") + " " + tiled("b", 2, "MVT"), named("mvt"));
    const std::string mlt = copy(mvt + " --co TILE_FORMAT=MLT", named("mlt"));
    for (const char* flags :
         {" --layer b --field kind", " --rename-layer a=b --rename-field kind=type",
          " --exclude-layer a --exclude-field kind --co TILE_FORMAT=MVT"}) {
        const std::string filtered = copy(mlt + flags + " --overwrite", named("out"));
        EXPECT_EQ(features_of(filtered),
                  features_of(copy(mvt + flags + " --overwrite", named("expected"))))
            << flags;
    }
}

TEST_P(Transcode, InfoAccountsForEveryByte) {
    const std::string mlt = tiled("a", 1, "MLT");
    std::uint64_t bytes = 0;
    for (const auto& [tile, data] : plain_tiles_of(mlt)) bytes += data.size();
    const Json report = parse_json(run("tilewright info --json " + mlt).output);
    EXPECT_EQ(report["format"], "mlt");
    EXPECT_EQ(report["layers"][0]["bytes"], bytes);
    EXPECT_EQ(report["layers"][0]["features"], features_of(mlt).size());
    EXPECT_EQ(report["layers"][0]["attributes"].size(), 2);
}

TEST_P(Transcode, WhatCannotBeConvertedIsRefusedAndAMixedFieldWarnsOnce) {
    const std::string image = translate(raster("in.tif"), named("image"));
    EXPECT_THAT(run("tilewright copy --co TILE_FORMAT=MLT " + image + " no.pmtiles").output,
                HasSubstr("is for vector tiles"));
    EXPECT_EQ(run("tilewright copy --co TILE_FORMAT=WEBP " + image + " no.pmtiles").code, 2);

    ogr2ogr(features("a", {{"POINT(1 1)", R"("v":1)"}}), "number.mbtiles");
    ogr2ogr(features("a", {{"POINT(1 1)", R"("v":"one")"}}), "text.mbtiles");
    const std::string mixed =
        copy("number.mbtiles text.mbtiles --co TILE_FORMAT=MLT", named("mixed"));
    EXPECT_THAT(warnings, HasSubstr("Field \"v\" of layer \"a\""));
    EXPECT_EQ(std::ranges::count(warnings, '\n'), 1);
    EXPECT_STREQ(read_features(mixed)[0]->GetFieldAsString("v"), "1");

    ASSERT_EQ(run("ogr2ogr s.pmtiles a.geojson -dsco SHARD=0/1").code, 0);
    EXPECT_THAT(run("tilewright copy --co TILE_FORMAT=MLT s.pmtiles no.pmtiles").output,
                HasSubstr("convert the merged archive"));
}

TEST_P(Transcode, EveryTileIsConvertedAndTheMetadataSaysWhatTheyHold) {
    const auto points = [](const char* values) {
        PlainFeatures features;
        for (const auto& value : nlohmann::json::parse(values)) {
            features.push_back({{"layer", "a"}, {"properties", {{"v", value}}}});
        }
        return features;
    };
    Metadata metadata = declaring(TileFormat::Mlt);
    metadata.structured.set("vector_layers", R"([{"id":"a","fields":{"v":"Number"}}])");
    write_archive(
        path("both.mbtiles"),
        {{{1, 0, 0}, compressed(tile_of(points("[1]"), TileFormat::Mlt), Compression::Gzip)},
         {{1, 1, 0},
          compressed(tile_of(points("[true, 1234567.875]"), TileFormat::Mvt), Compression::Gzip)}},
        metadata);
    std::set<std::string> values;
    for (const auto& feature :
         read_features(copy("both.mbtiles --co TILE_FORMAT=MLT", named("out")))) {
        values.insert(feature->GetFieldAsString("v"));
    }
    EXPECT_THAT(values, ElementsAre("1", "1234567.875", "true"));
}

FOR_EACH_CONTAINER(Transcode);

TEST(TranscodeOfAWideTile, ItFailsRatherThanGiveWhatCannotBeReadBack) {
    // Each of these columns has a bit for every feature.
    std::vector<std::string> keys(9000);
    std::vector<Bytes> attributes(keys.size());
    for (std::size_t i = 0; i < keys.size(); ++i) {
        keys[i] = std::to_string(i);
        append_varint(attributes[i], i);
        mvt::append_value(attributes[i], std::int64_t{1});
    }
    mvt::TileBuilder builder;
    builder.begin_layer("a", 4096, keys);
    const Bytes point{9, 2, 2};
    for (std::size_t i = 0; i < 32000; ++i) {
        builder.add({{}, mvt::GeometryType::Point, attributes[i % keys.size()], point});
    }
    builder.end_layer();
    EXPECT_THAT(
        [&] { copy::TileJoiner(TileFormat::Mlt).convert(builder.bytes(), TileFormat::Mvt); },
        testing::ThrowsMessage<FormatError>(HasSubstr("more than can be read back")));
}

}  // namespace
}  // namespace tilewright::test
