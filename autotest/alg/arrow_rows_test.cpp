// Reading Arrow's columns and WKB without making OGR's objects.
#include "alg/features/arrow_rows.h"

#include "alg/features/attributes.h"
#include "autotest/support/arrow_batch.h"
#include "autotest/support/shapes.h"
#include "frmts/port/error.h"

namespace tilewright::test {
namespace {

class ArrowColumns : public testing::Test {
  protected:
    /// The values of a column in a field of this type, or nothing if it is left to GDAL.
    template <class T>
    static std::vector<std::string> read(const std::string& format,
                                         const std::vector<std::optional<T>>& values,
                                         OGRFieldType type, OGRFieldSubType subtype = OFSTNone) {
        ArrowBatch batch;
        batch.add("v", format, values);
        return read(batch, type, subtype);
    }

    static std::vector<std::string> read(const ArrowBatch& batch, OGRFieldType type,
                                         OGRFieldSubType subtype = OFSTNone) {
        OGRFeatureDefn layer;
        OGRFieldDefn field("v", type);
        field.SetSubType(subtype);
        layer.AddFieldDefn(&field);
        const auto rows = vector::ArrowRows::match(batch.schema, batch.array, layer, nullptr);
        std::vector<std::string> texts;
        vector::Flattener flattener;
        vector::Row row;
        for (std::size_t i = 0; rows && i < rows->size(); ++i) {
            rows->read(i, flattener, row);
            texts.push_back(vector::value_as_text(row.values[0]));
        }
        return texts;
    }
};

TEST_F(ArrowColumns, GiveNumbersAndTextAsTheyAre) {
    EXPECT_THAT(read<bool>("b", {true, {}, false}, OFTInteger, OFSTBoolean),
                ElementsAre("true", "null", "false"));
    EXPECT_THAT(read<std::int8_t>("c", {-128}, OFTInteger), ElementsAre("-128"));
    EXPECT_THAT(read<std::uint8_t>("C", {255}, OFTInteger), ElementsAre("255"));
    EXPECT_THAT(read<std::int16_t>("s", {-32768}, OFTInteger, OFSTInt16), ElementsAre("-32768"));
    EXPECT_THAT(read<std::uint16_t>("S", {65535}, OFTInteger), ElementsAre("65535"));
    EXPECT_THAT(read<std::int32_t>("i", {{}, -7}, OFTInteger), ElementsAre("null", "-7"));
    EXPECT_THAT(read<std::uint32_t>("I", {UINT32_MAX}, OFTInteger64), ElementsAre("4294967295"));
    EXPECT_THAT(read<std::int64_t>("l", {INT64_MIN}, OFTInteger64),
                ElementsAre("-9223372036854775808"));
    EXPECT_THAT(read<std::uint64_t>("L", {5}, OFTReal), ElementsAre("5.0"));
    EXPECT_THAT(read<float>("f", {0.1F}, OFTReal, OFSTFloat32), ElementsAre("0.1"));
    EXPECT_THAT(read<double>("g", {-2.5}, OFTReal), ElementsAre("-2.5"));
    for (const char* format : {"u", "U"}) {
        EXPECT_THAT(read<std::string>(format, {"", {}, "Zürich", "Z\xFCrich"}, OFTString),
                    ElementsAre("", "null", "Zürich", "Zürich"));
    }
}

TEST_F(ArrowColumns, GiveTimesInTheirZonesBefore1970Too) {
    EXPECT_THAT(read<std::int32_t>("tdD", {-1, 19782}, OFTDate),
                ElementsAre("1969-12-31", "2024-02-29"));
    EXPECT_THAT(read<std::int64_t>("tsm:", {-1, 1500}, OFTDateTime),
                ElementsAre("1969-12-31T23:59:59.999", "1970-01-01T00:00:01.500"));
    EXPECT_THAT(read<std::int64_t>("tsn:UTC", {61'000'000'000}, OFTDateTime),
                ElementsAre("1970-01-01T00:01:01Z"));
    EXPECT_THAT(read<std::int64_t>("tss:-03:30", {0}, OFTDateTime),
                ElementsAre("1969-12-31T20:30:00-03:30"));
    EXPECT_THAT(read<std::string>("u", {"2024/02/29 01:02:03+05:45", "soon"}, OFTDateTime),
                ElementsAre("2024-02-29T01:02:03+05:45", "soon"));
    EXPECT_THROW(read<std::int64_t>("tss:", {INT64_MAX}, OFTDateTime), FormatError);
}

TEST_F(ArrowColumns, FollowADictionaryAndASliceOfTheBatch) {
    ArrowBatch batch;
    batch.set_dictionary(batch.add<std::int8_t>("v", "c", {3, 2, {}, 1, 0}), {"oak", {}, "ash"});
    EXPECT_THROW(read(batch, OFTString), FormatError);
    batch.array.offset = 1;
    batch.array.length = 4;
    EXPECT_THAT(read(batch, OFTString), ElementsAre("ash", "null", "null", "oak"));
}

TEST_F(ArrowColumns, ThatNeedConvertingAreLeftToGdal) {
    EXPECT_THAT(read<std::int64_t>("l", {1}, OFTInteger), IsEmpty());
    EXPECT_THAT(read<std::int32_t>("i", {1}, OFTString), IsEmpty());
    EXPECT_THAT(read<std::string>("z", {"ab"}, OFTBinary), IsEmpty());
    EXPECT_THAT(read<std::int64_t>("tss:Europe/Paris", {0}, OFTDateTime), IsEmpty());
    ArrowBatch batch;
    batch.add<std::int32_t>("unknown", "i", {1});
    EXPECT_THAT(read(batch, OFTInteger), IsEmpty());
}

void expect_flattened_as_by_ogr(ByteView wkb) {
    const QuietErrors quiet;
    OGRGeometry* parsed = nullptr;
    OGRGeometryFactory::createFromWkb(wkb.data(), nullptr, &parsed, wkb.size(), wkbVariantIso);
    const OGRGeometryUniquePtr geometry(parsed != nullptr ? parsed : new OGRPoint());
    const vector::Flattener::Shapes expected = vector::Flattener().flatten(*geometry);
    const vector::Flattener::Shapes shapes = vector::Flattener().flatten_wkb(wkb);
    for (std::size_t type = 0; type < shapes.size(); ++type) {
        EXPECT_TRUE(shapes[type].paths == expected[type].paths);
        EXPECT_EQ(shapes[type].is_hole, expected[type].is_hole);
    }
}

TEST(Wkb, IsFlattenedAsOgrReadsItInEveryVariantAndWhenCutShort) {
    for (const char* wkt :
         {"POINT (1 2)", "POINT EMPTY", "POINT ZM (1 2 3 4)", "MULTIPOINT Z (1 2 3, 4 5 6)",
          "LINESTRING (1 2)", "LINESTRING M (1 2 3, 4 5 6)",
          "MULTILINESTRING ((1 2, 3 4), (5 6), (7 8, 9 9))", "POLYGON EMPTY",
          "POLYGON ((0 0, 1 1, 0 0), (0 0, 9 0, 9 9, 0 0), (5 1, 8 1, 8 4, 5 1))",
          "MULTIPOLYGON (((0 0,9 0,9 9,0 0),(5 1,8 1,8 4,5 1)),((0 0,-1 0,0 -1,0 0)))",
          "GEOMETRYCOLLECTION (POINT (1 2), LINESTRING (1 2, 3 4))",
          "CIRCULARSTRING (0 0, 1 1, 2 0)", "TIN (((0 0, 1 0, 0 1, 0 0)))"}) {
        SCOPED_TRACE(wkt);
        const OGRGeometryUniquePtr geometry = from_wkt(wkt);
        for (const OGRwkbByteOrder order : {wkbNDR, wkbXDR}) {
            for (const OGRwkbVariant variant : {wkbVariantIso, wkbVariantOldOgc}) {
                Bytes wkb(geometry->WkbSize());
                geometry->exportToWkb(order, wkb.data(), variant);
                for (; !wkb.empty(); wkb.pop_back()) expect_flattened_as_by_ogr(to_bytes(wkb));
            }
        }
    }
}

}  // namespace
}  // namespace tilewright::test
