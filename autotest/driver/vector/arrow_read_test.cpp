// The Arrow stream of a layer, beside the one that GDAL makes from the same layer's features.
#include <ogr_recordbatch.h>

#include <filesystem>

#include "autotest/support/shapes.h"
#include "autotest/support/vector_tiles.h"
#include "frmts/port/gdal_versions.h"

namespace tilewright::test {
namespace {

/// Passes on another layer's features, and so has GDAL's generic Arrow stream.
class FeatureByFeature final : public LayerBase {
  public:
    explicit FeatureByFeature(OGRLayer& source) : source_(source) {}
    void ResetReading() override { source_.ResetReading(); }
    OGRFeature* GetNextFeature() override { return source_.GetNextFeature(); }

  protected:
    OGRFeatureDefn& definition() const override { return *source_.GetLayerDefn(); }
    bool has_capability(const char* /*capability*/) const override { return false; }

  private:
    OGRLayer& source_;
};

bool arrow_bit(const void* bits, std::int64_t i) {
    return (static_cast<const std::uint8_t*>(bits)[i / 8] >> i % 8 & 1) != 0;
}

/// The value's bytes, after an equals sign.
std::string arrow_cell(const ArrowArray& column, char format, std::int64_t row) {
    row += column.offset;
    if (column.buffers[0] != nullptr && !arrow_bit(column.buffers[0], row)) return "null";
    if (format == 'b') return arrow_bit(column.buffers[1], row) ? "=1" : "=0";
    if (format == 'u' || format == 'z') {
        const auto* offsets = static_cast<const std::int32_t*>(column.buffers[1]);
        const auto* text = static_cast<const char*>(column.buffers[2]);
        return "=" + std::string(text + offsets[row], text + offsets[row + 1]);
    }
    const std::size_t width = format == 'i' || format == 'f' ? 4 : 8;
    return "=" + std::string(static_cast<const char*>(column.buffers[1]) + row * width, width);
}

std::string arrow_field(const ArrowSchema& field) {
    std::string text = fmt::format("{} {} {}", field.name, field.format, field.flags);
    if (field.metadata == nullptr) return text;
    const auto* at = reinterpret_cast<const std::uint8_t*>(field.metadata);
    std::int32_t strings = 2 * load<std::int32_t>(at);
    for (at += 4; strings > 0; --strings, at += 4 + load<std::int32_t>(at)) {
        text += " " + std::string(at + 4, at + 4 + load<std::int32_t>(at));
    }
    return text;
}

/// All that a consumer of a stream can see.
struct ArrowTable {
    std::vector<std::string> schema;
    std::vector<std::int64_t> lengths;
    std::vector<std::vector<std::string>> rows;
    std::string errors;
    std::string warnings;
    int code = 0;
    std::string last_error;

    void add(const ArrowSchema& fields, const ArrowArray& batch) {
        ASSERT_EQ(batch.n_children, fields.n_children);
        lengths.push_back(batch.length);
        rows.resize(rows.size() + batch.length);
        for (std::int64_t i = 0; i < batch.n_children; ++i) {
            const ArrowArray& column = *batch.children[i];
            const char format = fields.children[i]->format[0];
            ASSERT_EQ(column.length, batch.length);
            ASSERT_EQ(column.n_buffers, format == 'u' || format == 'z' ? 3 : 2);
            ASSERT_NE(column.buffers[column.n_buffers - 1], nullptr);
            std::int64_t nulls = 0;
            for (std::int64_t row = 0; row < batch.length; ++row) {
                std::vector<std::string>& cells = rows[rows.size() - batch.length + row];
                nulls += cells.emplace_back(arrow_cell(column, format, row)) == "null" ? 1 : 0;
            }
            EXPECT_EQ(column.null_count, nulls);
        }
    }
};

class OpenStream {
  public:
    explicit OpenStream(OGRLayer& layer, const std::string& options = "") {
        EXPECT_TRUE(layer.GetArrowStream(&stream_, words(options).List()));
        EXPECT_EQ(stream_.get_schema(&stream_, &schema_), 0);
        for (std::int64_t i = 0; i < schema_.n_children; ++i) {
            table.schema.push_back(arrow_field(*schema_.children[i]));
        }
    }
    ~OpenStream() {
        schema_.release(&schema_);
        stream_.release(&stream_);
    }
    OpenStream(const OpenStream&) = delete;
    OpenStream& operator=(const OpenStream&) = delete;

    /// The caller releases it.
    ArrowArray take() {
        ArrowArray batch{};
        table.code = stream_.get_next(&stream_, &batch);
        if (const char* error = table.code != 0 ? stream_.get_last_error(&stream_) : nullptr) {
            table.last_error = error;
        }
        return batch;
    }

    /// Adds the next batch to the table.
    bool read() {
        ArrowArray batch = take();
        if (batch.release == nullptr) return false;
        table.add(schema_, batch);
        batch.release(&batch);
        EXPECT_EQ(batch.release, nullptr);
        return true;
    }

    const ArrowTable& read_all() {
        while (read()) continue;
        return table;
    }

    ArrowTable table;

  private:
    ArrowArrayStream stream_{};
    ArrowSchema schema_{};
};

ArrowTable arrow_table(OGRLayer& layer, const std::string& options = "") {
    const Messages messages;
    layer.ResetReading();
    ArrowTable table = OpenStream(layer, options).read_all();
    table.errors = messages.errors;
    table.warnings = messages.warnings;
    return table;
}

/// Returns the layer's own.
ArrowTable expect_as_generic(OGRLayer& layer, const std::string& options = "") {
    SCOPED_TRACE(options);
    ArrowTable ours = arrow_table(layer, options);
    FeatureByFeature plain(layer);
    const ArrowTable generic = arrow_table(plain, options);
    EXPECT_EQ(ours.schema, generic.schema);
    EXPECT_EQ(ours.lengths, generic.lengths);
    EXPECT_EQ(ours.errors, generic.errors);
    EXPECT_EQ(ours.warnings, generic.warnings);
    EXPECT_EQ(ours.code, generic.errors.empty() ? 0 : EIO);
    const auto [our_row, generic_row] = std::ranges::mismatch(ours.rows, generic.rows);
    if (our_row != ours.rows.end() && generic_row != generic.rows.end()) {
        EXPECT_EQ(*our_row, *generic_row) << "row " << our_row - ours.rows.begin();
    }
    return ours;
}

void ignore_fields(OGRLayer& layer, const std::string& names) {
    ASSERT_EQ(layer.SetIgnoredFields(const_cast<const char**>(words(names).List())), OGRERR_NONE);
}

void write_plain_archive(const std::string& path, const Tiles& tiles,
                         const std::string& layers = "", TileFormat format = TileFormat::Mvt) {
    Metadata metadata;
    metadata.format = format;
    metadata.compression = Compression::None;
    if (!layers.empty()) metadata.structured.set("vector_layers", layers);
    write_archive(path, tiles, metadata);
}

class ArrowRead : public EachContainer {
  protected:
    std::string scattered(const std::string& arguments = "") {
        return ogr2ogr(features("in", random_features(50, 600)), named("out"),
                       "-overwrite -preserve_fid -dsco MAXZOOM=7 " + arguments);
    }
};
FOR_EACH_CONTAINER(ArrowRead);

TEST_P(ArrowRead, EachOptionGivesWhatTheFeaturesGive) {
    const std::string archive = scattered(is_mbtiles() ? "" : "-dsco TILE_FORMAT=MLT");
    for (const char* options : {"NUM_THREADS=1", "NUM_THREADS=7", "CLIP=NO", "JSON_FIELD=YES",
                                "ZOOM_LEVEL=3", "MINX=0 MAXX=9e5", "MERGE_FEATURES=YES"}) {
        SCOPED_TRACE(options);
        const GDALDatasetUniquePtr dataset = open(archive, options);
        OGRLayer& layer = *dataset->GetLayer(0);
        EXPECT_EQ(layer.TestCapability(OLCFastGetArrowStream) != FALSE,
                  can_decline_ogr2ogr_batches && !std::string_view(options).starts_with("MERGE"));
        EXPECT_EQ(expect_as_generic(layer).rows.size(), layer.GetFeatureCount());
        EXPECT_GT(expect_as_generic(layer, "MAX_FEATURES_IN_BATCH=13").lengths.size(), 5);
    }
    const GDALDatasetUniquePtr dataset = open(archive);
    for (const char* options :
         {"INCLUDE_FID=NO", "MAX_FEATURES_IN_BATCH=0", "MAX_FEATURES_IN_BATCH=64",
          "GEOMETRY_ENCODING=WKB", "GEOMETRY_METADATA_ENCODING=GEOARROW"}) {
        EXPECT_GT(expect_as_generic(*dataset->GetLayer(0), options).rows.size(), 600);
    }
}

TEST_P(ArrowRead, FiltersAndIgnoredFieldsGiveWhatTheFeaturesGive) {
    const std::string archive = scattered();
    for (const char* options : {"CLIP=YES", "CLIP=NO", "ZOOM_LEVEL_AUTO=YES"}) {
        const GDALDatasetUniquePtr dataset = open(archive, options);
        OGRLayer& layer = *dataset->GetLayer(0);
        const std::size_t all = arrow_table(layer).rows.size();
        for (const std::string& window :
             {box_wkt(0, 4.4e6, 6e5, 5.2e6),
              std::string("POLYGON((0 4e6,9e5 4.4e6,1e5 5.6e6,0 4e6))")}) {
            layer.SetSpatialFilter(from_wkt(window).get());
            for (const char* ignored :
                 {"", "n mvt_id", "OGR_GEOMETRY", "mvt_id n kind OGR_GEOMETRY"}) {
                SCOPED_TRACE(fmt::format("{} {} {}", options, window, ignored));
                ignore_fields(layer, ignored);
                const std::size_t rows = expect_as_generic(layer).rows.size();
                EXPECT_THAT(rows, AllOf(testing::Gt(10), testing::Lt(all)));
                expect_as_generic(layer, "MAX_FEATURES_IN_BATCH=3 INCLUDE_FID=NO");

                layer.SetAttributeFilter("n > 300");
                EXPECT_FALSE(layer.TestCapability(OLCFastGetArrowStream));
                EXPECT_THAT(expect_as_generic(layer).rows.size(),
                            AllOf(testing::Gt(0), testing::Lt(rows)));
                layer.SetAttributeFilter(nullptr);
            }
        }
        layer.SetSpatialFilterRect(-9e6, -9e6, -8e6, -8e6);
        EXPECT_THAT(expect_as_generic(layer).rows, IsEmpty());
        layer.SetSpatialFilterRect(3e7, 3e7, 4e7, 4e7);
        EXPECT_THAT(expect_as_generic(layer).rows, IsEmpty());
    }
}

TEST_P(ArrowRead, BatchesFromManyJobsAndThreadsKeepTheirOrder) {
    const std::string archive =
        ogr2ogr(features("in", random_features(51, 3000)), named("out"),
                "-dsco MINZOOM=10 -dsco MAXZOOM=10 -dsco TILE_COMPRESSION=NONE");
    ASSERT_GT(std::filesystem::file_size(archive), 500'000);
    const GDALDatasetUniquePtr dataset = open(archive, "NUM_THREADS=3");
    EXPECT_GT(expect_as_generic(*dataset->GetLayer(0), "MAX_FEATURES_IN_BATCH=2500").lengths.size(),
              2);
}

TEST_P(ArrowRead, ADamagedTileIsReportedAndTheStreamEndsWithAFailure) {
    Tiles tiles;
    for (std::uint32_t x = 0; x < 8; ++x) tiles[{3, x, 1}] = point_tile("points", x);
    tiles[{3, 2, 1}].resize(10);
    // The first layer of this one is sound, and its feature has to be taken back.
    append(tiles[{3, 5, 1}], from_hex("1a 0f 0a06706f696e7473 1205 1801 2201 09"));
    write_vector_archive(path(named("a")), tiles, Compression::None);
    const GDALDatasetUniquePtr dataset = open(path(named("a")));
    OGRLayer& layer = *dataset->GetLayer(0);
    for (const char* filter : {"", "v >= 0"}) {
        layer.SetAttributeFilter(filter);
        const ArrowTable table = expect_as_generic(layer, "MAX_FEATURES_IN_BATCH=4");
        EXPECT_EQ(table.rows.size(), 6);
        EXPECT_THAT(table.errors, AllOf(HasSubstr("3/2/1"), HasSubstr("3/5/1")));
        EXPECT_THAT(table.last_error, HasSubstr("damaged tiles in this layer: 2"));
    }
    for (const char* arrow : {"YES", "NO"}) {
        const Exit exit = run(fmt::format("ogr2ogr --config OGR2OGR_USE_ARROW_API {0} {0}.gpkg {1}",
                                          arrow, named("a")));
        EXPECT_NE(exit.code, 0);
        EXPECT_THAT(exit.output, HasSubstr("damaged tiles in this layer: 2"));
    }
}

TEST_P(ArrowRead, BatchesAndColumnsOutliveTheLayerAndTheStreamThenFails) {
    GDALDatasetUniquePtr dataset = open(scattered());
    const ArrowTable whole = arrow_table(*dataset->GetLayer(0));
    OpenStream stream(*dataset->GetLayer(0), "MAX_FEATURES_IN_BATCH=10");
    ArrowArray batch = stream.take();
    dataset.reset();

    const Messages messages;
    EXPECT_FALSE(stream.read());
    EXPECT_NE(stream.table.code, 0);
    ArrowArray geometry = *batch.children[batch.n_children - 1];
    batch.children[batch.n_children - 1]->release = nullptr;
    batch.release(&batch);
    EXPECT_EQ(arrow_cell(geometry, 'z', 9), whole.rows.at(9).back());
    geometry.release(&geometry);
}

TEST_P(ArrowRead, OtherCallsOnTheLayerDoNotDisturbAStream) {
    const GDALDatasetUniquePtr dataset = open(scattered());
    OGRLayer& layer = *dataset->GetLayer(0);
    layer.SetSpatialFilterRect(0, 4.4e6, 6e5, 5.2e6);
    const ArrowTable whole = arrow_table(layer);
    {
        OpenStream stream(layer, "MAX_FEATURES_IN_BATCH=5");
        ASSERT_TRUE(stream.read());
        EXPECT_EQ(layer.GetFeatureCount(), whole.rows.size());
        const auto fid = load<std::int64_t>(as_bytes(whole.rows.back()[0]).data() + 1);
        EXPECT_NE(OGRFeatureUniquePtr(layer.GetFeature(fid)), nullptr);
        EXPECT_TRUE(stream.read_all().rows == whole.rows);
    }

    // Whether a stream starts again after GetNextFeature() depends on the version of GDAL.
    const auto after_one_feature = [](OGRLayer& from) {
        from.ResetReading();
        const OGRFeatureUniquePtr first(from.GetNextFeature());
        return OpenStream(from).read_all().rows;
    };
    FeatureByFeature plain(layer);
    EXPECT_TRUE(after_one_feature(layer) == after_one_feature(plain));

    layer.ResetReading();
    OpenStream stream(layer, "MAX_FEATURES_IN_BATCH=5");
    ASSERT_TRUE(stream.read());
    ignore_fields(layer, "kind");
    const Messages messages;
    EXPECT_FALSE(stream.read());
    EXPECT_THAT(stream.table.last_error, HasSubstr("were changed"));
}

using ArrowLayer = Workspace;

TEST_F(ArrowLayer, EveryKindOfColumnAndGeometryIsAsInTheFeatures) {
    std::mt19937 random(52);
    std::set<std::string> formats;
    for (int round = 0; round < 30; ++round) {
        const TileFormat format = round % 2 == 0 ? TileFormat::Mvt : TileFormat::Mlt;
        const Bytes tile = tile_of(random_plain_features(random), format);
        write_plain_archive(path("a.pmtiles"), {{{2, 1, 1}, tile}, {{2, 3, 0}, tile}}, "", format);
        const GDALDatasetUniquePtr dataset =
            open(path("a.pmtiles"), round % 3 == 0 ? "CLIP=YES" : "CLIP=NO");
        for (OGRLayer* layer : dataset->GetLayers()) {
            for (const std::string& field :
                 expect_as_generic(*layer, "MAX_FEATURES_IN_BATCH=77").schema) {
                formats.insert(field.substr(field.find(' ') + 1, 1));
            }
        }
    }
    EXPECT_THAT(formats, testing::IsSupersetOf({"b", "g", "l", "u", "z"}));
}

TEST_F(ArrowLayer, ValuesThatContradictTheMetadataAreConvertedAsInTheFeatures) {
    PlainFeatures plain;
    const PlainFeatures values{true,       false,   0,
                               7,          -3,      1e300,
                               -2.5,       0.1,     INT64_MIN,
                               UINT64_MAX, "",      "12",
                               "1.5e3",    "true",  (1LL << 53) + (1 << 29) + 1,
                               "été",      "\xE9t", std::string("a\0b", 3)};
    for (const PlainFeatures& value : values) {
        PlainFeatures properties;
        for (const char* name : {"b", "i", "l", "f", "g", "u", "mvt_id", "é", "unlisted"}) {
            properties[name] = value;
        }
        // In Windows-1252, this names a field for the second time.
        properties["\xE9"] = "later";
        plain.push_back({{"layer", "a"}, {"properties", properties}});
    }
    write_plain_archive(
        path("a.pmtiles"), {{{0, 0, 0}, tile_of(plain, TileFormat::Mvt)}},
        R"([{"id":"a","fields":{"b":"Boolean","i":"Number","l":"Number","f":"Number","g":"Number",)"
        R"("u":"String","mvt_id":"Number","é":"String","absent":"String"},)"
        R"("tilewright":{"types":{"i":"Integer","l":"Integer64","f":"Float32"}}}])");
    const ArrowTable table = expect_as_generic(*open(path("a.pmtiles"))->GetLayer(0));
    EXPECT_EQ(table.rows.size(), values.size());
    EXPECT_THAT(table.schema, testing::IsSupersetOf({"b b 2", "i i 2", "l l 2", "f f 2", "g g 2"}));
    expect_as_generic(*open(path("a.pmtiles"), "JSON_FIELD=YES")->GetLayer(0));
}

TEST_F(ArrowLayer, ConformanceAndProductionTilesAreAsInTheFeatures) {
    REQUIRE_SHARED_DATA();
    std::size_t rows = 0;
    std::vector<std::string> tiles{shared_file("mvt-real/chicago/13-2100-3044.mvt"),
                                   shared_file("mvt-real/uruguay/9-175-305.mvt")};
    for (const auto& entry : std::filesystem::directory_iterator(shared_file("mvt-conformance"))) {
        tiles.push_back(entry.path() / "tile.mvt");
    }
    for (const std::string& tile : tiles) {
        SCOPED_TRACE(tile);
        write_plain_archive(path("a.pmtiles"),
                            {{{0, 0, 0}, compressed(contents_of(tile), Compression::Gzip)}});
        if (error_on_opening(path("a.pmtiles")) != "it opened") continue;
        const Messages messages;
        const GDALDatasetUniquePtr dataset = open(path("a.pmtiles"));
        for (OGRLayer* layer : dataset->GetLayers()) rows += expect_as_generic(*layer).rows.size();
    }
    EXPECT_GT(rows, 500);
}

TEST_F(ArrowLayer, ALayerWithNothingAtItsZoomIsWarnedOf) {
    // The top zoom is too large for its first megabyte to show that it lacks the layer.
    const PlainFeatures large{{"layer", "points"},
                              {"properties", {{"v", std::string(600'000, 'v')}}}};
    Tiles tiles{{{0, 0, 0}, point_tile("other")}};
    for (std::uint32_t i = 0; i < 4; ++i) {
        tiles[{1, i / 2, i % 2}] = tile_of(PlainFeatures::array({large}), TileFormat::Mvt);
        append(tiles[{1, i / 2, i % 2}], point_tile("points", i));
    }
    write_plain_archive(path("a.pmtiles"), tiles,
                        R"([{"id":"points","fields":{}},{"id":"other","fields":{}}])");
    const GDALDatasetUniquePtr first = open(path("a.pmtiles"));
    const GDALDatasetUniquePtr second = open(path("a.pmtiles"));
    FeatureByFeature plain(*second->GetLayerByName("other"));
    const ArrowTable table = arrow_table(*first->GetLayerByName("other"));
    EXPECT_THAT(table.rows, IsEmpty());
    EXPECT_THAT(table.warnings, HasSubstr("other"));
    EXPECT_EQ(table.warnings, arrow_table(plain).warnings);
    EXPECT_EQ(arrow_table(*first->GetLayerByName("points")).warnings, "");
}

TEST_F(ArrowLayer, ABatchEndsBeforeAColumnGrowsTooLarge) {
    const GDALDatasetUniquePtr dataset =
        open(ogr2ogr(features("in", random_features(53, 300)), "a.pmtiles"));
    OGRLayer& layer = *dataset->GetLayer(0);
    const ArrowTable whole = arrow_table(layer);
    {
        const CPLConfigOptionSetter limit("OGR_ARROW_MEM_LIMIT", "3000", false);
        const ArrowTable cut = arrow_table(layer);
        EXPECT_TRUE(cut.rows == whole.rows);
        ASSERT_GT(cut.lengths.size(), 3);
        for (auto row = cut.rows.begin(); const std::int64_t length : cut.lengths) {
            std::size_t bytes = 0;
            for (const auto end = row + length; row != end; ++row) bytes += row->back().size() - 1;
            EXPECT_LE(bytes, 3000);
            if (row != cut.rows.end()) {
                EXPECT_GT(bytes + row->back().size() - 1, 3000);
            }
        }
    }
    const CPLConfigOptionSetter limit("OGR_ARROW_MEM_LIMIT", "20", false);
    EXPECT_THAT(arrow_table(layer).last_error, HasSubstr("more than the 20 bytes"));
}

TEST_F(ArrowLayer, AFieldOfATypeThatTilesLackLeavesTheStreamToGdal) {
    const GDALDatasetUniquePtr dataset =
        open(ogr2ogr(features("in", random_features(54, 30)), "a.pmtiles"), "", GDAL_OF_UPDATE);
    OGRLayer& layer = *dataset->GetLayer(0);
    OGRFieldDefn field("when", OFTDateTime);
    ASSERT_EQ(layer.CreateField(&field), OGRERR_NONE);
    EXPECT_FALSE(layer.TestCapability(OLCFastGetArrowStream));
    EXPECT_GE(expect_as_generic(layer).rows.size(), 30);
}

class ArrowOgr2ogr : public Workspace {
  protected:
    static constexpr const char* batches = "--config OGR2OGR_USE_ARROW_API YES";

    /// With `setting`, beside copying features.
    void expect_same_output(const std::string& archive, const char* setting, const char* extension,
                            const char* arguments = "") {
        SCOPED_TRACE(fmt::format("{} {} {}", setting, extension, arguments));
        std::vector<std::vector<std::string>> outputs;
        for (const char* way : {setting, "--config OGR2OGR_USE_ARROW_API NO"}) {
            const std::string name = fmt::format("out{}.{}", ++outputs_, extension);
            const Exit exit =
                run(fmt::format("ogr2ogr {} {} {} {}", way, name, archive, arguments));
            ASSERT_EQ(exit.code, 0) << exit.output;
            const Features found = read_features(path(name));
            ASSERT_THAT(found, Not(IsEmpty()));
            std::vector<std::string>& lines = outputs.emplace_back(describe(found));
            for (const OGRFeatureUniquePtr& feature : found) {
                lines.push_back(std::to_string(feature->GetFID()));
            }
            for (int i = 0; i < found[0]->GetFieldCount(); ++i) {
                const OGRFieldDefn& field = *found[0]->GetFieldDefnRef(i);
                lines.push_back(fmt::format("{} {} {}", field.GetNameRef(), +field.GetType(),
                                            +field.GetSubType()));
            }
        }
        EXPECT_TRUE(outputs[0] == outputs[1]);
    }

  private:
    int outputs_ = 0;
};

TEST_F(ArrowOgr2ogr, TheOutputIsThatOfCopyingFeatures) {
    std::vector<Sketch> sketches(40);
    for (int i = 0; i < 40; ++i) {
        sketches[i] = {box_wkt(i, 40, i + 0.7, 41),
                       fmt::format(R"("n":{},"a rather long name":"é{}","real":{}.1,"flag":{})", i,
                                   i, i, i % 3 == 0 ? "null" : "true")};
    }
    const std::string archive = ogr2ogr(features("in", sketches), "a.pmtiles");
    expect_same_output(archive, "", "geojson");
    expect_same_output(archive, "", "gpkg", "-select real,n");
    for (const char* extension : {"gpkg", "fgb", "shp"}) {
        expect_same_output(archive, batches, extension);
    }
    for (const char* arguments : {"-preserve_fid", "-limit 7", "-where 'n > 9'",
                                  "-spat 0 0 1e6 9e6", "-t_srs EPSG:3395", "-oo JSON_FIELD=YES"}) {
        expect_same_output(archive, batches, "gpkg", arguments);
    }
}

TEST_F(ArrowOgr2ogr, BatchesAreCopiedOnlyOnRequest) {
    if (!TILEWRIGHT_GDAL_AT_LEAST(3, 10)) GTEST_SKIP() << "this needs the ogr2ogr of GDAL 3.10";
    ogr2ogr(features("in", {{"POINT(1 1)"}}), "a.pmtiles");
    EXPECT_THAT(run("ogr2ogr --debug ON a.gpkg a.pmtiles").output,
                AllOf(HasSubstr("1 features written"), Not(HasSubstr("WriteArrowBatch"))));
    EXPECT_THAT(run(fmt::format("ogr2ogr --debug ON {} b.gpkg a.pmtiles", batches)).output,
                HasSubstr("Using WriteArrowBatch"));
}

TEST_F(ArrowOgr2ogr, FeaturesWithoutGeometryDoNotUpsetReprojection) {
    PlainFeatures plain;
    for (int i = 0; i < 600; ++i) {
        plain.push_back({{"layer", "a"}, {"properties", {{"n", i}}}});
        if (i % 100 == 3) plain.back().update({{"type", 0}, {"paths", PlainFeatures::array()}});
    }
    write_plain_archive(path("a.pmtiles"), {{{0, 0, 0}, tile_of(plain, TileFormat::Mvt)}});
    expect_same_output("a.pmtiles", batches, "gpkg", "-t_srs EPSG:3395");

    const CPLConfigOptionSetter request("OGR2OGR_USE_ARROW_API", "YES", false);
    const GDALDatasetUniquePtr dataset = open(path("a.pmtiles"));
    const ArrowTable table = arrow_table(*dataset->GetLayer(0), "SILENCE_GET_SCHEMA_ERROR=YES");
    EXPECT_THAT(table.lengths, ElementsAre(3, 1, 99, 1, 99, 1, 99, 1, 99, 1, 99, 1, 96));
    EXPECT_TRUE(table.rows == expect_as_generic(*dataset->GetLayer(0)).rows);
}

TEST_F(ArrowOgr2ogr, NoFieldIsLostForItsName) {
    for (const char* name : {"ogc_fid", "wkb_geometry", "N"}) {
        SCOPED_TRACE(name);
        const PlainFeatures feature{{"layer", "a"}, {"properties", {{"n", 1}, {name, 5}}}};
        write_plain_archive(
            path("a.pmtiles"),
            {{{0, 0, 0}, tile_of(PlainFeatures::array({feature}), TileFormat::Mvt)}});
        expect_same_output("a.pmtiles", batches, "geojson");
    }
}

}  // namespace
}  // namespace tilewright::test
