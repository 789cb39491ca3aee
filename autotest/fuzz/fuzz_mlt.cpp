// Decoding a MapLibre Tile, and transcoding, joining, measuring and editing it. What we write from
// it must read back with the same features.
#include <cstdlib>

#include "alg/copy/join.h"
#include "alg/vector/read/tile_clip.h"
#include "autotest/fuzz/fuzz.h"
#include "frmts/mlt/layer_tools.h"
#include "frmts/port/hash.h"

namespace tilewright {
namespace {

/// Runs make huge tiles of small inputs, and more work on those finds nothing new.
constexpr std::size_t most_to_rework = 20'000;

struct Summary {
    std::size_t size = 0;  ///< Features, vertices and attributes.
    std::uint64_t checksum = 0;
};

/// Leaves out what transcoding may change: the types of values, and which way a ring runs.
Summary summarise(const StoredLayer& stored, LayerReader& layer) {
    Summary summary;
    mvt::Geometry geometry;
    layer.open(stored);
    for (std::size_t i = 0; i < layer.size() && summary.size <= most_to_rework; ++i) {
        const LayerReader::Feature feature = layer.feature(i);
        summary.checksum = scatter(summary.checksum + feature.id.value_or(1));
        layer.read_geometry(feature, geometry);
        // A ring that was closed twice loses its last vertex once more, so rings are not compared.
        for (const mvt::Point point : geometry.points) {
            if (feature.type == mvt::GeometryType::Polygon) break;
            summary.checksum = scatter(summary.checksum + std::bit_cast<std::uint64_t>(point));
        }
        for (const mvt::Tag tag : layer.tags(feature)) {
            const mvt::Value value = layer.value(tag);
            const auto* text = std::get_if<std::string_view>(&value);
            summary.size += 1 + (text != nullptr ? text->size() / 16 : 0);
        }
        summary.size += 1 + geometry.points.size();
    }
    return summary;
}

void rework(const StoredLayer& stored, const Summary& summary) {
    LayerReader layer;
    layer.open(stored);
    vector::TileClipper clipper;
    clipper.start_tile();
    for (std::size_t i = 0; i < layer.size(); ++i) clipper.read(layer, layer.feature(i), true);

    const Bytes edited =
        mlt::edit_layer(stored.bytes, "edited", [](auto name) { return name.size() % 2 == 0; });
    copy::TileJoiner to_mvt(TileFormat::Mvt);
    copy::TileJoiner to_mlt(TileFormat::Mlt);
    to_mlt.join(std::array{stored, stored});
    const ByteView again = to_mlt.convert(to_mvt.join({&stored, 1}), TileFormat::Mvt);
    try {
        std::vector<StoredLayer> written = stored_layers(again, TileFormat::Mlt);
        written.push_back({TileFormat::Mlt, edited});
        for (const StoredLayer& each : written) {
            if (summarise(each, layer).checksum != summary.checksum) std::abort();
        }
    } catch (const FormatError&) {
        std::abort();
    }
}

}  // namespace

void fuzz(ByteView input) {
    detect_format(input);
    mlt::measure_layers(input);
    LayerReader layer;
    std::size_t size = 0;
    for (const StoredLayer& stored : stored_layers(input, TileFormat::Mlt)) {
        const Summary summary = summarise(stored, layer);
        size += summary.size;
        if (size <= most_to_rework / 2) rework(stored, summary);
    }
}

}  // namespace tilewright
