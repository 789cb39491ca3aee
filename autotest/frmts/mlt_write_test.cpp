// Encoding, transcoding, measuring and editing MapLibre Tiles.
#include "alg/copy/join.h"
#include "autotest/support/vector_tiles.h"
#include "frmts/mlt/layer_tools.h"

namespace tilewright::test {
namespace {

using nlohmann::json;
using enum TileFormat;

class MltWriting : public Workspace {};

Bytes real_tile(const std::string& name) {
    return contents_of(shared_file("mlt-real") + "/" + name);
}

/// A layer of points whose field "v" has these values.
PlainFeatures points_with(const json& values) {
    PlainFeatures features;
    for (const json& value : values) {
        features.push_back({{"layer", "a"}, {"properties", {{"v", value}}}});
    }
    return features;
}

json values_in(ByteView tile) {
    json values;
    for (const json& feature : plain_features(tile, Mlt)) {
        values.push_back(feature["properties"]["v"]);
    }
    return values;
}

TEST_F(MltWriting, APointHasTheBytesThatTheSpecificationGives) {
    const auto point =
        json::parse(R"([{"layer": "a", "extent": 64, "id": 7, "paths": [[[100, 200]]]}])");
    EXPECT_EQ(tile_of(point, Mlt), from_hex("1A 01 0161 40 02 00 04  10 02 01 01 07"
                                            "02 30 02 01 01 00  13 42 02 04 C801 9003"));
}

TEST_F(MltWriting, MapLibreDecodesRandomTilesToTheSameFeatures) {
    std::mt19937 random(19);
    std::vector<PlainFeatures> wanted;
    std::vector<Bytes> tiles(120);
    for (Bytes& tile : tiles) {
        tile = tile_of(wanted.emplace_back(random_plain_features(random)), Mlt);
    }
    const std::vector<PlainFeatures> decoded = decoded_by_maplibre(path("tiles"), tiles);
    ASSERT_EQ(decoded.size(), tiles.size());
    for (std::size_t i = 0; i < tiles.size(); ++i) {
        EXPECT_EQ(difference_between(decoded[i], wanted[i]), "") << "tile " << i;
        EXPECT_EQ(difference_between(plain_features(tiles[i], Mlt), wanted[i]), "") << "tile " << i;
    }
}

TEST_F(MltWriting, ABlankTileHasALayerAndNoFeatures) {
    const Bytes tile = blank_vector_tile(Mlt, "roads");
    EXPECT_EQ(detect_format(tile), Mlt);
    EXPECT_EQ(stored_layers(tile, Mlt).at(0).name(), "roads");
    EXPECT_THAT(plain_features(tile, Mlt), IsEmpty());
    EXPECT_THAT(decoded_by_maplibre(path("tiles"), {tile}).at(0), IsEmpty());
}

TEST_F(MltWriting, CountingIdsAndRepeatedValuesTakeAFewBytes) {
    PlainFeatures features;
    for (int i = 0; i < 1000; ++i) {
        features.push_back({{"layer", "a"},
                            {"id", 5000 + i},
                            {"properties", {{"kind", i < 400 ? "road" : "path"}, {"n", -9}}}});
    }
    const mlt::LayerSizes sizes = mlt::measure_layers(tile_of(features, Mlt)).at(0);
    EXPECT_LT(sizes.id_bytes, 20);
    EXPECT_LT(sizes.attributes.at(0).bytes, 50);
    EXPECT_LT(sizes.attributes.at(1).bytes, 20);
}

TEST_F(MltWriting, ABorderBetweenTwoPolygonsIsStoredOnce) {
    std::mt19937 random(21);
    std::vector<json> borders;
    for (int x = 0; x < 4000; x += 400) {
        json& border = borders.emplace_back();
        for (int y = 0; y < 4000; y += 40) {
            border.push_back({x + random() % 300, y + random() % 40});
        }
    }
    // Each polygon runs down the border on its right, and up the one on its left.
    PlainFeatures features;
    for (std::size_t i = 1; i < borders.size(); ++i) {
        json ring = borders[i];
        std::copy(borders[i - 1].rbegin(), borders[i - 1].rend(), std::back_inserter(ring));
        features.push_back({{"layer", "a"}, {"type", 3}, {"paths", {ring}}});
    }
    features.push_back({{"layer", "a"}, {"type", 2}, {"paths", {borders[2], borders[3]}}});
    features.push_back({{"layer", "a"}, {"type", 1}, {"paths", {borders[4]}}});
    const Bytes mlt = tile_of(features, Mlt);
    const Bytes mvt = tile_of(features, Mvt);
    EXPECT_LT(compressed(mlt, Compression::Gzip).size(),
              compressed(mvt, Compression::Gzip).size() * 2 / 3);
    EXPECT_EQ(difference_between(decoded_by_maplibre(path("tiles"), {mlt}).at(0),
                                 plain_features(mvt, Mvt)),
              "");
    EXPECT_EQ(difference_between(plain_features(mlt, Mlt), plain_features(mvt, Mvt)), "");
}

TEST_F(MltWriting, RealTilesAreNoLargerThanTheReferenceEncoders) {
    REQUIRE_SHARED_DATA();
    copy::TileJoiner joiner(Mlt);
    Compressor compressor(Compression::Gzip);
    std::size_t stored = 0;
    std::vector<Bytes> tiles;
    const std::array names{"10-530-682.mvt", "5-16-20.mvt", "14-8298-10749.mvt"};
    for (const char* name : names) {
        tiles.push_back(to_bytes(joiner.convert(real_tile(name), Mvt)));
        write_file(path(name), tiles.back());
        stored += compressor.compress(tiles.back()).size();
    }
    EXPECT_THAT(joiner.take_changes().describe(), IsEmpty());
    // The reference encoder's tiles take this with gzip's default level.
    EXPECT_LE(stored, 699'350);
    EXPECT_LE(std::stoi(run("for f in *.mvt; do gzip <$f; done | wc -c").output), 699'350);

    const std::vector<PlainFeatures> decoded = decoded_by_maplibre(path("tiles"), tiles);
    for (std::size_t i = 0; i < tiles.size(); ++i) {
        EXPECT_EQ(difference_between(decoded.at(i), plain_features(real_tile(names[i]), Mvt)), "");
    }
}

TEST_F(MltWriting, TranscodingThereAndBackKeepsEverything) {
    std::mt19937 random(20);
    copy::TileJoiner to_mlt(Mlt);
    copy::TileJoiner to_mvt(Mvt);
    for (int i = 0; i < 30; ++i) {
        const PlainFeatures features = random_plain_features(random);
        const Bytes tile = tile_of(features, Mvt);
        const ByteView there = to_mlt.convert(tile, Mvt);
        // Nothing is carried over from the tiles before.
        EXPECT_TRUE(as_text(there) == as_text(copy::TileJoiner(Mlt).convert(tile, Mvt)));
        EXPECT_EQ(difference_between(plain_features(to_mvt.convert(there, Mlt), Mvt), features),
                  "");
    }
    EXPECT_THAT(to_mlt.take_changes().describe(), IsEmpty());
    EXPECT_THAT(to_mvt.take_changes().describe(), IsEmpty());
}

TEST_F(MltWriting, AFieldIsTextOnlyIfNoOtherTypeHoldsItsValuesExactly) {
    const std::vector<std::pair<const char*, const char*>> cases{
        {"[1, 2.5, 16777217, 0.1]", nullptr},
        {"[-1, 9223372036854775807]", nullptr},
        {"[0, 18446744073709551615]", nullptr},
        {R"([7, "seven", true, 2.5])", R"(["7", "seven", "true", "2.5"])"},
        {"[false, 1]", R"(["false", "1"])"},
        {"[0.5, 9007199254740993]", R"(["0.5", "9007199254740993"])"},
        {"[-1, 18446744073709551615]", R"(["-1", "18446744073709551615"])"},
    };
    copy::TileJoiner joiner(Mlt);
    for (const auto& [given, as_text] : cases) {
        SCOPED_TRACE(given);
        const ByteView tile = joiner.convert(tile_of(points_with(json::parse(given)), Mvt), Mvt);
        EXPECT_EQ(values_in(tile), json::parse(as_text != nullptr ? as_text : given));
        mlt::TextFields expected;
        if (as_text != nullptr) expected.insert({"a", "v"});
        EXPECT_EQ(joiner.take_changes().text_fields, expected);
    }
}

TEST_F(MltWriting, GeometryOfAnUnknownTypeIsReportedAndItsFeatureStays) {
    const auto features = json::parse(R"([{"layer": "a", "id": 1, "type": 0,
        "paths": [[[1, 1], [5, 5]]]}, {"layer": "a", "id": 2}])");
    copy::TileJoiner joiner(Mlt);
    const PlainFeatures read = plain_features(joiner.convert(tile_of(features, Mvt), Mvt), Mlt);
    ASSERT_EQ(read.size(), 2);
    EXPECT_EQ(read[0]["id"], 1);
    EXPECT_EQ(read[0]["type"], 0);
    EXPECT_THAT(joiner.take_changes().describe(), ElementsAre(HasSubstr("without geometry")));
}

TEST_F(MltWriting, LayersOfOneNameAreJoinedAcrossFormatsAndExtents) {
    const Bytes first = tile_of(json::parse(R"([{"layer": "a", "extent": 256, "id": 1,
        "paths": [[[3, 5]]], "properties": {"x": 1}}, {"layer": "b", "id": 3}])"),
                                Mlt);
    const Bytes second = tile_of(json::parse(R"([{"layer": "a", "extent": 512, "id": 2,
        "paths": [[[3, 5]]], "properties": {"w": "text", "x": 2}}])"),
                                 Mvt);
    std::vector<StoredLayer> layers = stored_layers(first, Mlt);
    layers.push_back(stored_layers(second, Mvt).at(0));
    const auto expected = json::parse(R"([
        {"layer": "a", "extent": 512, "id": 1, "type": 1, "paths": [[[6, 10]]],
         "properties": {"x": 1}},
        {"layer": "a", "extent": 512, "id": 2, "type": 1, "paths": [[[3, 5]]],
         "properties": {"w": "text", "x": 2}},
        {"layer": "b", "extent": 4096, "id": 3, "type": 1, "paths": [[[1, 2]]], "properties": {}}])");
    for (const TileFormat format : {Mvt, Mlt}) {
        EXPECT_EQ(plain_features(copy::TileJoiner(format).join(layers), format), expected);
    }
}

TEST_F(MltWriting, MeasuresAreThoseOfTheSpecificationsLayout) {
    // A header of 6 bytes; then a type byte and 5 of ids, a type byte and 12 of geometry, and a
    // type byte, 2 of name and 5 of values.
    const Bytes tile = from_hex(
        "20 01 0161 40 03 00 04 120162  10 02 01 01 07"
        "02 30 02 01 01 00 13 42 02 02 02 04  10 02 01 01 09");
    const std::vector<mlt::LayerSizes> layers = mlt::measure_layers(tile);
    ASSERT_EQ(layers.size(), 1);
    const mlt::LayerSizes& sizes = layers[0];
    EXPECT_EQ(std::tie(sizes.name, sizes.extent, sizes.features, sizes.bytes),
              std::tuple("a", 64, 1, 33));
    EXPECT_EQ(std::tie(sizes.id_bytes, sizes.geometry_bytes), std::tuple(6, 13));
    ASSERT_EQ(sizes.attributes.size(), 1);
    EXPECT_EQ(std::tie(sizes.attributes[0].name, sizes.attributes[0].bytes), std::tuple("b", 8));
}

TEST_F(MltWriting, MeasuresAddUpWhereAttributesShareADictionary) {
    REQUIRE_SHARED_DATA();
    const Bytes tile =
        contents_of(shared_file("mlt-conformance/props_shared_dict_2_same_prefix.mlt"));
    const mlt::LayerSizes sizes = mlt::measure_layers(tile).at(0);
    std::vector<std::string> names;
    std::size_t bytes = sizes.geometry_bytes + sizes.id_bytes;
    for (const auto& attribute : sizes.attributes) {
        names.push_back(attribute.name);
        bytes += attribute.bytes;
    }
    EXPECT_THAT(names, ElementsAre("name:de", "name_en", "name:he", "name_fr"));
    EXPECT_EQ(sizes.bytes, tile.size());
    // The size, the version, "layer1", the extent and the number of columns.
    EXPECT_EQ(bytes + 2 + 1 + 7 + 1 + 1, tile.size());
}

ByteView geometry_column_of(ByteView body) {
    mlt::LayerLayout layout;
    layout.read(body);
    return std::ranges::find(layout.columns, mlt::ColumnType::Geometry, &mlt::Column::type)->data;
}

TEST_F(MltWriting, AnEditRenamesAndDropsFieldsAndKeepsTheBytesOfTheGeometry) {
    REQUIRE_SHARED_DATA();
    const Bytes tile = real_tile("10-530-682.mlt");
    const auto keeps = [](std::string_view name) { return name != "class" && name != "name:de"; };
    ByteBuffer edited;
    for (const StoredLayer& layer : stored_layers(tile, Mlt)) {
        const Bytes body = mlt::edit_layer(layer.bytes, fmt::format("new {}", layer.name()), keeps);
        EXPECT_EQ(as_text(geometry_column_of(body)), as_text(geometry_column_of(layer.bytes)));
        mlt::append_layer(edited, body);
    }
    PlainFeatures expected = decoded_by_maplibre(path("tiles"), {tile}).at(0);
    std::size_t dropped = 0;
    for (json& feature : expected) {
        feature["layer"] = "new " + feature["layer"].get<std::string>();
        feature["properties"].erase("class");
        dropped += feature["properties"].erase("name:de");
    }
    EXPECT_GT(dropped, 0);
    EXPECT_EQ(difference_between(
                  decoded_by_maplibre(path("tiles"), {to_bytes(edited.view())}).at(0), expected),
              "");
}

TEST_F(MltWriting, ADroppedFieldLeavesNothingInADictionaryThatItShared) {
    // The children "x" and "y" of "n" have the entries "open" and "secret".
    const Bytes body = from_hex(
        "0161 40 02 04 1E016E 02 1C0178 1C0179  02 30 02 01 01 00 13 42 02 02 02 04"
        "04 36 02 02 02 04 06  12 00 02 0A 6F70656E 736563726574"
        "01 22 02 01 01 00  01 22 02 01 01 01");
    EXPECT_EQ(mlt::edit_layer(body, "a", [](std::string_view) { return true; }), body);
    ByteBuffer tile;
    mlt::append_layer(
        tile, mlt::edit_layer(body, "a", [](std::string_view name) { return name != "ny"; }));
    EXPECT_EQ(plain_features(tile.view(), Mlt)[0]["properties"], json({{"nx", "open"}}));
    EXPECT_THAT(std::string(as_text(tile.view())), Not(HasSubstr("secret")));
}

}  // namespace
}  // namespace tilewright::test
