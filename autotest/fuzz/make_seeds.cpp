// Writes the fuzz targets' first inputs into a folder for each, with our own writers.
#include <ogr_geometry.h>

#include <filesystem>
#include <fstream>

#include "alg/common/projection.h"
#include "alg/vector/tiler.h"
#include "frmts/archive/archive.h"
#include "frmts/image/png_encoder.h"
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
        tiler.add(
            source,
            {OGRGeometryUniquePtr(geometry).get(), 1, 0, {0, vector::highest_zoom}, attributes});
    }
    TileSaver saver;
    Metadata metadata;
    mvt::write_layers(tiler.finish(saver, [](double /*done*/) {}).layers, metadata);
    metadata.text.set("bounds", to_text(Bounds{}));
    metadata.text.set("center", to_text(Center{}));
    save("metadata", "layers", as_bytes(metadata.to_json()));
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

}  // namespace
}  // namespace tilewright

// NOLINTNEXTLINE(bugprone-exception-escape): a failure here is meant to end the run
int main() {
    using namespace tilewright;
    save_vector_seeds();
    save_archive_seed();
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
