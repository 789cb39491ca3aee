// Decoding MapLibre Tiles that others wrote, and ones that are damaged.
#include <filesystem>

#include "autotest/support/vector_tiles.h"
#include "frmts/mlt/layout.h"
#include "frmts/tileset/tile_content.h"

namespace tilewright::test {
namespace {

using nlohmann::json;

class MltReading : public Workspace {};

/// A ring of GeoJSON, open, and turned the way that MVT wants (section 4.3.4.4).
json ring_for_mvt(json ring, bool is_shell) {
    double area = 0;
    for (std::size_t i = 1; i < ring.size(); ++i) {
        area += ring[i - 1][0].get<double>() * ring[i][1].get<double>() -
                ring[i][0].get<double>() * ring[i - 1][1].get<double>();
    }
    if (is_shell ? area < 0 : area > 0) std::reverse(ring.begin(), ring.end());
    ring.erase(ring.size() - 1);
    return ring;
}

void set_plain_geometry(const json& geometry, json& feature) {
    const std::string type = geometry["type"];
    const json& given = geometry["coordinates"];
    const json members = type.starts_with("Multi") ? given : json::array({given});
    feature["type"] = type.ends_with("Point") ? 1 : type.ends_with("String") ? 2 : 3;
    feature["paths"] = feature["type"] == 1 ? json::array({members}) : members;
    if (feature["type"] != 3) return;
    feature["paths"].clear();
    for (const json& rings : members) {
        for (std::size_t i = 0; i < rings.size(); ++i) {
            feature["paths"].push_back(ring_for_mvt(rings[i], i == 0));
        }
    }
}

/// The conformance files give a float as its shortest decimal, and spell out what JSON lacks.
PlainFeatures features_in_geojson(const json& collection) {
    PlainFeatures features = json::array();
    for (const json& given : collection["features"]) {
        json& feature = features.emplace_back();
        feature["id"] = given.value("id", json());
        feature["properties"] = json::object();
        set_plain_geometry(given["geometry"], feature);
        for (const auto& [key, value] : given["properties"].items()) {
            const std::string text = value.is_string() ? value.get<std::string>() : "";
            if (key == "_layer" || key == "_extent") {
                feature[key.substr(1)] = value;
            } else if (text.starts_with("f32::") || text.starts_with("f64::")) {
                feature["properties"][key] = text.ends_with("NAN")        ? "nan"
                                             : text.substr(5, 3) == "NEG" ? "-inf"
                                                                          : "inf";
            } else if (!value.is_null()) {
                feature["properties"][key] = value;
            }
        }
    }
    return features;
}

void round_float_columns(ByteView tile, PlainFeatures& features) {
    mlt::LayerLayout layout;
    layout.read(mlt::layer_bodies(tile).at(0));
    for (const mlt::Column& column : layout.columns) {
        for (json& feature : features) {
            const auto value = feature["properties"].find(std::string(column.name));
            if (column.type == mlt::ColumnType::Float && value != feature["properties"].end() &&
                value->is_number()) {
                *value = double{value->get<float>()};
            }
        }
    }
}

TEST_F(MltReading, EveryConformanceTileMatchesItsJson) {
    REQUIRE_SHARED_DATA();
    int count = 0;
    for (const auto& entry : std::filesystem::directory_iterator(shared_file("mlt-conformance"))) {
        std::filesystem::path file = entry.path();
        if (file.extension() != ".mlt") continue;
        SCOPED_TRACE(file.filename());
        ++count;
        const Bytes tile = contents_of(file);
        EXPECT_EQ(detect_format(tile), TileFormat::Mlt);
        ASSERT_EQ(fault_in_mlt(tile), "it was read");
        PlainFeatures expected =
            features_in_geojson(json::parse(contents_of(file.replace_extension(".json"))));
        round_float_columns(tile, expected);
        EXPECT_EQ(difference_between(plain_features(tile, TileFormat::Mlt), expected), "");
    }
    EXPECT_EQ(count, 364);
}

TEST_F(MltReading, RealTilesReadAsTheirMvtTwinsDo) {
    REQUIRE_SHARED_DATA();
    // The reference encoder keeps the order of features, but not that of layers.
    const auto by_layer = [](const std::string& file, TileFormat format) {
        PlainFeatures features = plain_features(contents_of(file), format);
        // It also cut ids to 32 bits where they were negative numbers, written as unsigned.
        for (json& feature : features) {
            const json id = feature["id"];
            if (id.is_null() || format == TileFormat::Mlt || id.get<std::int64_t>() >= 0) continue;
            feature["id"] = static_cast<std::uint32_t>(id.get<std::uint64_t>());
        }
        std::stable_sort(features.begin(), features.end(),
                         [](const json& a, const json& b) { return a["layer"] < b["layer"]; });
        return features;
    };
    for (const std::string name : {"5-16-20", "10-530-682", "14-8298-10749"}) {
        const std::string stem = shared_file("mlt-real") + "/" + name;
        EXPECT_EQ(difference_between(by_layer(stem + ".mlt", TileFormat::Mlt),
                                     by_layer(stem + ".mvt", TileFormat::Mvt)),
                  "")
            << name;
    }
}

TEST_F(MltReading, ARealTileReadsAsInMapLibre) {
    REQUIRE_SHARED_DATA();
    const Bytes tile = contents_of(shared_file("mlt-real/10-530-682.mlt"));
    EXPECT_EQ(difference_between(plain_features(tile, TileFormat::Mlt),
                                 decoded_by_maplibre(path("tiles"), {tile}).at(0)),
              "");
}

TEST_F(MltReading, NestedValuesFromMapLibresEncoderBecomeJsonText) {
    const json values = json::parse(R"([
        {"a": [1, -2, 2.5, "x\"y"], "b": {"c": true, "d": {}}}, [false, [], {"e": 5000000000}],
        null, "plain", 7, {}])");
    json features = json::array();
    for (const json& value : values) {
        features.push_back({{"geometry", {{"type", "Point"}, {"coordinates", {3, 4}}}},
                            {"properties", {{"tags", value}, {"word", "after"}}}});
    }
    const json request{{"layers", {{{"name", "nested"}, {"features", features}}}},
                       {"options", {{"stringEncodings", "dictionary"}}}};
    const PlainFeatures read =
        plain_features(encoded_by_maplibre(path("in"), request), TileFormat::Mlt);
    ASSERT_EQ(read.size(), values.size());
    for (std::size_t i = 0; i < values.size(); ++i) {
        const json value = read[i]["properties"].value("tags", json());
        EXPECT_EQ(values[i].is_structured() ? json::parse(value.get<std::string>()) : value,
                  values[i]);
        EXPECT_EQ(read[i]["properties"]["word"], "after");
    }
}

/// A tile of one layer "a" with an extent of 64. `columns` starts with their number.
Bytes mlt_with(const std::string& columns) {
    ByteBuffer tile;
    mlt::append_layer(tile, from_hex("01 61 40" + columns));
    return to_bytes(tile.view());
}

/// The geometry column for a point at 1, 2.
const std::string one_point = "02  30 02 01 01 00  13 42 02 02 02 04";

/// For 2,000,000 such points: a run of types, a run of offsets, and a dictionary of one.
const std::string most_points =
    "03  30 62 02 04 01 80897A 80897A 00  20 62 02 04 01 80897A 80897A 00  13 42 02 02 02 04";

TEST_F(MltReading, TrianglesWithoutRingsGiveTheirOutline) {
    // A square of 10 with a square hole from 3 to 6 in eight triangles, and then one triangle.
    const Bytes tile = mlt_with(
        "01 04  04  30 02 02 02 02 02  34 02 02 02 08 01"
        "21 02 1B 1B 000107 000704 010206 010607 020305 020506 030004 030405  000102"
        "13 02 16 16 0000 1400 1414 0014 0606 060C 0C0C 0C06  2828 3C28 283C");
    const PlainFeatures features = plain_features(tile, TileFormat::Mlt);
    ASSERT_EQ(features.size(), 2);
    EXPECT_EQ(features[0]["paths"],
              json::parse("[[[0,0],[10,0],[10,10],[0,10]], [[3,3],[3,6],[6,6],[6,3]]]"));
    EXPECT_EQ(features[1]["paths"], json::parse("[[[20,20],[30,20],[20,30]]]"));
}

TEST_F(MltReading, BytesAndFixedWidthWordsAreRead) {
    const Bytes tile =
        mlt_with("04 04 0C0162 0E0163 140164" + one_point +
                 "10 02 01 01 05  10 00 01 04 C8000000  10 00 01 08 0300000000000000");
    EXPECT_EQ(plain_features(tile, TileFormat::Mlt)[0]["properties"],
              json::parse(R"({"b": -3, "c": 200, "d": -2})"));
}

TEST_F(MltReading, ALaterVersionIsRefusedByName) {
    Bytes tile = mlt_with("01 04" + one_point);
    ASSERT_EQ(fault_in_mlt(tile), "it was read");
    append(tile, from_hex("03 02 AA BB"));
    EXPECT_THAT(fault_in_mlt(tile), HasSubstr("MLT version 2"));
}

TEST_F(MltReading, DamageIsNamed) {
    const std::vector<std::pair<std::string, std::string>> cases{
        {"01 07", "unknown type 7"},
        {"01 100162 10 02 01 01 00", "0 geometry columns"},
        {"01 04" + one_point + "FF", "1 bytes follow the last column"},
        {"01 04  02 30 02 01 01 06  13 42 02 02 02 04",
         "geometry column: a feature has the unknown"},
        {"01 04  02 30 E2 01 01 00  13 42 02 02 02 04", "unknown encoding 0xe2"},
        {"01 04  02 30 02 01 01 01  13 42 02 02 02 04", "too few lengths of parts"},
        {"01 04  03 30 02 01 01 01  32 02 01 01 05  13 42 02 02 02 04", "more than its 1 vertices"},
        {"01 04  02 30 02 01 01 00  13 42 04 04 02 04 02 04", "account for 1 of its 2 vertices"},
        {"01 04  02 30 62 02 02 01 01 05 00  13 42 02 02 02 04", "runs of a stream do not add up"},
        {"01 04  02 30 01 01 04 00000100  13 42 02 02 02 04", "FastPFOR stream has the wrong"},
        {"02 04 100162" + one_point + "10 02 02 02 00 00", "column \"b\": a stream has 2 values"},
        {"02 04 1C0162" + one_point + "02 30 02 01 01 09  10 00 01 01 78", "inside a string"},
        {"02 04 1C0162" + one_point + "03 36 02 01 01 01  22 02 01 01 01  11 00 01 01 78",
         "entry 1 of a dictionary that has 1"},
        {"02 04 1C0162" + one_point +
             "04 35 02 01 01 01  15 00 01 01 78  36 02 01 01 01  11 00 01 01 09",
         "FSST text has symbol 9"},
    };
    for (const auto& [columns, fault] : cases) {
        EXPECT_THAT(fault_in_mlt(mlt_with(columns)),
                    AllOf(HasSubstr("layer \"a\""), HasSubstr(fault)));
    }
}

TEST_F(MltReading, ALayerThatIsCutShortAnywhereIsRefused) {
    std::mt19937 random(4);
    const Bytes tile = tile_of(random_plain_features(random), TileFormat::Mlt);
    const ByteView body = mlt::layer_bodies(tile).at(0);
    for (std::size_t size = 0; size < body.size(); size += 1 + size / 50) {
        ByteBuffer cut;
        mlt::append_layer(cut, body.first(size));
        EXPECT_THAT(fault_in_mlt(cut.view()), HasSubstr("breaks off")) << size;
    }
}

TEST_F(MltReading, RunsCannotPassTheLimits) {
    EXPECT_THAT(fault_in_mlt(mlt_with("01 04  01 30 62 02 04 01 81897A 81897A 00")),
                HasSubstr("limit of 2000000 features"));
    // One multipoint, whose 8,000,001 offsets are one run.
    EXPECT_THAT(fault_in_mlt(mlt_with("01 04  04 30 02 01 01 03  31 02 01 04 81A4E803"
                                      "20 62 02 05 01 81A4E803 81A4E803 00  13 42 02 02 02 04")),
                HasSubstr("limit of 8000000 vertices"));
    // A run of 2^40 lengths.
    EXPECT_THAT(fault_in_mlt(mlt_with("01 04  02 30 02 01 01 01"
                                      "32 62 02 07 01 808080808020 808080808020 02")),
                HasSubstr("limit of 33554432 decoded values"));

    // The limit is for all layers together.
    const Bytes layer = mlt_with("01 04" + most_points);
    Bytes tile;
    for (int i = 0; i < 9; ++i) append(tile, layer);
    EXPECT_THAT(fault_in_mlt(tile), HasSubstr("limit of 33554432 decoded values"));

    tile.clear();
    for (int i = 0; i < 4097; ++i) append(tile, mlt_with("01 04" + one_point));
    EXPECT_THAT(fault_in_mlt(tile), HasSubstr("limit of 4096 layers"));
}

TEST_F(MltReading, FsstCannotPassTheLimit) {
    // A symbol of 16,384 bytes, which is used as many times.
    const std::string bulk(32768, '0');
    EXPECT_THAT(fault_in_mlt(mlt_with("02 04 1C0162" + one_point +
                                      "04 35 02 01 03 808001  15 00 01 808001" + bulk +
                                      "36 02 01 01 01  11 00 01 808001" + bulk)),
                HasSubstr("expands past the limit of 134217728 bytes"));
}

TEST_F(MltReading, APlainTileOfAnySizeIsNotTakenForMvtOrForCompressed) {
    // The size comes first. At 0x1A it is MVT's first byte, and at 0x78 zlib's.
    std::set<int> first_bytes;
    for (std::size_t length = 1; length < 400; ++length) {
        const Bytes tile = tile_of({{{"layer", std::string(length, 'n')}}}, TileFormat::Mlt);
        first_bytes.insert(tile[0]);
        for (const Compression real :
             {Compression::None, Compression::Gzip, Compression::Zlib, Compression::Brotli}) {
            for (const Compression declared : {Compression::Unknown, Compression::Brotli}) {
                const TileContent content = unpack_tile(compressed(tile, real), declared);
                ASSERT_EQ(content.data, tile) << length;
                ASSERT_EQ(content.format, TileFormat::Mlt) << length;
                ASSERT_EQ(content.compression, real) << length;
            }
        }
    }
    EXPECT_THAT(first_bytes, testing::IsSupersetOf({0x1A, 0x1F, 0x28, 0x78, 0x89, 0xFF}));
}

}  // namespace
}  // namespace tilewright::test
