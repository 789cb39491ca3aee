// Writes the fuzz targets' first inputs into a folder for each, with our own writers.
#include <ogr_geometry.h>

#include <filesystem>
#include <fstream>

#include "alg/common/projection.h"
#include "alg/copy/join.h"
#include "alg/features/flattener.h"
#include "alg/vector/tiler.h"
#include "frmts/archive/archive.h"
#include "frmts/compression/compression.h"
#include "frmts/compression/gzip_editor.h"
#include "frmts/image/png_encoder.h"
#include "frmts/mlt/tile_builder.h"
#include "frmts/mvt/layer_json.h"
#include "frmts/pmtiles/directory.h"
#include "frmts/pmtiles/header.h"
#include "frmts/utfgrid/grid.h"

namespace tilewright {
namespace {

void save(const std::string& target, const std::string& name, ByteView bytes) {
    std::filesystem::create_directories(target);
    std::ofstream(target + "/" + name, std::ios::binary) << as_text(bytes);
}

struct TileSaver : TileSink {
    void write(TileSpan span, ByteView data) override {
        save("mvt", std::to_string(span.first), data);
        save("mlt", std::to_string(span.first),
             copy::TileJoiner(TileFormat::Mlt).convert(data, TileFormat::Mvt));
    }
};

void save_vector_seeds() {
    vector::Options options;
    options.max_zoom = 2;
    options.compression = Compression::None;
    vector::Tiler tiler(options, {1, 1 << 24, "."});
    vector::LayerOptions layer;
    layer.name = "layer";
    layer.description = "description";
    const std::size_t source = tiler.add_source(layer, longitude_latitude());
    Bytes attributes;
    for (const mvt::Value& value : {mvt::Value(true), mvt::Value(std::int64_t{-7}), mvt::Value(0.1),
                                    mvt::Value(std::string_view("text"))}) {
        append_varint(attributes, tiler.add_field(source, std::to_string(value.index()),
                                                  static_cast<mvt::FieldType>(value.index() - 1)));
        mvt::append_value(attributes, value);
    }
    for (const char* wkt : {"MULTIPOINT(1 1,-1 40)", "LINESTRING(-9 -9,20 5,3 30)",
                            "POLYGON((-30 -30,40 -20,9 1,30 50,-30 -30),(5 -9,9 -9,9 -5,5 -9))"}) {
        OGRGeometry* geometry = nullptr;
        OGRGeometryFactory::createFromWkt(wkt, nullptr, &geometry);
        tiler.add(source, {vector::Flattener().flatten(*OGRGeometryUniquePtr(geometry)),
                           1,
                           0,
                           {0, vector::highest_zoom},
                           attributes});
    }
    TileSaver saver;
    Metadata metadata;
    mvt::write_layers(tiler.finish(saver, [](double /*done*/) {}).layers, metadata);
    metadata.text.set("bounds", to_text(Bounds{}));
    metadata.text.set("center", to_text(Center{}));
    save("metadata", "layers", as_bytes(metadata.to_json()));
}

/// A layer of `features` points, which have a column for each kind of stream that we write.
void save_mlt_runs_seed(std::uint32_t features) {
    mlt::TileBuilder builder;
    const std::vector<std::string> keys{"runs", "words", "sparse", "long"};
    builder.begin_layer("layer", 4096, keys);
    std::vector<Bytes> attributes(features);
    for (std::uint32_t i = 0; i < features; ++i) {
        const std::array<mvt::Value, 4> values{std::int64_t{i / 9},
                                               std::string_view(keys[i / 5 % 3]),
                                               i % 7 == 0 ? mvt::Value(0.5F) : mvt::Value(),
                                               std::int64_t{i} - (std::int64_t{1} << 40)};
        for (std::size_t key = 0; key < values.size(); ++key) {
            append_varint(attributes[i], key);
            mvt::append_value(attributes[i], values[key]);
        }
        std::array<std::uint8_t, 11> point{};
        builder.add({i > 0 ? std::optional(i) : std::nullopt,
                     mvt::GeometryType::Point,
                     attributes[i],
                     {point.data(), mvt::put_point(point.data(), {7, 9})}});
    }
    builder.end_layer();
    save("mlt", "runs", builder.bytes());
}

/// The encodings that we only read, put together from the streams that we write.
class MltSeed {
  public:
    using Type = mlt::StreamType;

    /// `metadata` is the column's, and `counts` are the numbers that come before its first stream.
    MltSeed& column(std::string_view metadata, std::initializer_list<unsigned> counts) {
        ++sections_.columns;
        sections_.metadata.append(as_bytes(metadata));
        return numbers(counts);
    }
    MltSeed& numbers(std::initializer_list<unsigned> values) {
        for (const unsigned value : values) mlt::put_number(sections_.data, value);
        return *this;
    }
    MltSeed& integers(Type type, const std::vector<std::uint32_t>& values) {
        streams_.put_integers(sections_.data, type, values);
        return *this;
    }
    MltSeed& text(Type type, std::string_view payload) {
        mlt::put_stream(sections_.data, type, mlt::Logical::None, mlt::Physical::None, 1,
                        as_bytes(payload));
        return *this;
    }
    MltSeed& fastpfor(Type type, std::size_t count, const std::vector<std::uint32_t>& words) {
        Bytes payload(4 * words.size());
        for (std::size_t i = 0; i < words.size(); ++i) put_big_endian(&payload[4 * i], words[i]);
        mlt::put_stream(sections_.data, type, mlt::Logical::None, mlt::Physical::FastPfor, count,
                        payload);
        return *this;
    }
    MltSeed& point() {
        return column("\x04", {2}).integers(Type::Lengths, {0}).integers(Type::Vertices, {2, 4});
    }

    void save_as(const std::string& name) const {
        ByteBuffer body;
        sections_.write(body, name, 64);
        ByteBuffer tile;
        mlt::append_layer(tile, body.view());
        save("mlt", name, tile.view());
    }

  private:
    mlt::LayerSections sections_;
    mlt::StreamWriter streams_;
};

void save_mlt_seeds() {
    using enum mlt::StreamType;
    save_mlt_runs_seed(40);
    MltSeed()
        .point()
        .column("\x1E\x01n\x02\x1C\x01x\x1C\x02yz", {6})
        .integers(SymbolLengths, {2, 3})
        .text(Symbols, "abcde")
        .integers(DictionaryLengths, {3, 4})
        .text(SharedDictionary, "\x01\x01\xFFz")
        .numbers({1})
        .integers(StringOffsets, {0})
        .numbers({1})
        .integers(StringOffsets, {1})
        .save_as("shared");
    MltSeed()
        .point()
        .column({"\x1F\x02mn\x00", 5}, {5, mlt::nested_has::strings | mlt::nested_has::int32s})
        .integers(Lengths, {9})
        .numbers({2})
        .integers(Lengths, {1})
        .text(Data, "k")
        .integers(Data, {7})
        .integers(Data, {4, 3, 8, 1, 2, 4, 4, 5, 0})
        .save_as("nested");
    MltSeed()
        .column("\x04", {4})
        .integers(Lengths, {mlt::Polygon})
        .integers(TriangleCounts, {2})
        .integers(TriangleIndices, {0, 1, 2, 0, 2, 3})
        .integers(Vertices, {0, 0, 20, 0, 20, 20, 0, 20})
        .save_as("triangles");
    // The offsets are a block of width 0 with one exception, and one more value. The last stream
    // has two Morton codes as deltas, of 4 bits for each axis.
    MltSeed()
        .column("\x04", {4})
        .integers(Lengths, {mlt::MultiPoint})
        .integers(GeometryLengths, {257})
        .fastpfor(VertexOffsets, 257, {256, 1, 4, 0x09020100, 2, 1, 1, 0x81})
        .numbers({0x14, 0x106, 2, 4, 1, 9, 27})
        .save_as("morton");
}

/// Without the 16 KiB that a writer reserves, and with a leaf although there are few tiles.
void save_archive_seed() {
    const Bytes leaf = pmtiles::encode({{1, 0, 2, 3}, {9, 2, 1, 1}, {400, 0, 2, 70}});
    const Bytes root =
        pmtiles::encode({{0, 0, 2, 1}, {1, 0, static_cast<std::uint32_t>(leaf.size()), 0}});
    pmtiles::Header header;
    header.internal_compression = Compression::None;
    header.root = {pmtiles::header_size, root.size()};
    header.leaves = {header.root.end(), leaf.size()};
    header.metadata = {header.leaves.end(), 2};
    header.tile_data = {header.metadata.end(), 3};
    Bytes file = pmtiles::encode(header);
    for (const ByteView section : {ByteView(root), ByteView(leaf), as_bytes("{}abc")}) {
        append(file, section);
    }
    save("pmtiles", "leaves", file);
}

/// The shortest text is stored as it is, and the others get Huffman codes.
void save_deflate_seeds() {
    Compressor compressor(Compression::Gzip, 9);
    for (const int count : {3, 40, 900}) {
        std::string text;
        for (int i = 0; i < count; ++i) text += std::to_string(i * i % 1009) + ", ";
        save("deflate", std::to_string(count), deflated_part(compressor.compress(as_bytes(text))));
    }
}

}  // namespace
}  // namespace tilewright

// NOLINTNEXTLINE(bugprone-exception-escape): a failure here is meant to end the run
int main() {
    using namespace tilewright;
    save_vector_seeds();
    save_mlt_seeds();
    save_archive_seed();
    save_deflate_seeds();
    save("utfgrid", "grid",
         decompress(utfgrid::encode({2, {0, 1, 2, 1}, {"", "a", "é"}}), Compression::Zlib, 999));
    Image image({5, 4});
    for (std::size_t i = 0; i < image.pixels.size(); ++i) {
        image.pixels[i] = static_cast<Pixel>(i * i * 0x01030507);
    }
    for (int channels = 1; channels <= 4; ++channels) {
        save("png", std::to_string(channels), png::Encoder(6).encode(image, channels));
    }
    save("png", "palette", png::Encoder(6).encode(quantize(image, false)));
}
