#include "alg/vector/read/layer_zooms.h"

#include "frmts/port/error.h"
#include "frmts/port/file.h"
#include "frmts/port/limits.h"
#include "frmts/port/text.h"
#include "frmts/vectortile/stored_layer.h"

namespace tilewright::vector {
namespace {

/// Once inflated.
constexpr std::uint64_t sample_bytes = limits::mebibyte;

constexpr std::size_t tiles_for_layer = 4;

}  // namespace

LayerZooms::Sample LayerZooms::take_sample(TileReader& reader, const TileRange& range,
                                           std::uint64_t most_bytes) {
    Sample sample;
    try {
        const auto cursor = reader.scan(range);
        for (std::uint64_t bytes = 0; bytes < most_bytes;) {
            const std::optional<TileRun> run = cursor->next();
            sample.is_whole = !run;
            if (!run) break;
            const TileContent content = unpack_tile(run->data, reader.metadata().compression);
            bytes += run->data.size() + content.data.size();
            for (const StoredLayer& layer : stored_layers(content, reader.metadata().format)) {
                std::vector<TileId>& tiles = sample.layers[to_utf8(layer.name())];
                if (tiles.size() < tiles_for_layer) tiles.push_back(tile_at(run->span.first));
            }
        }
    } catch (const FormatError&) {
        // Reading the layer will report it.
        sample.is_whole = false;
    }
    return sample;
}

const LayerZooms::Sample& LayerZooms::sample_of(TileReader& reader, int zoom) {
    if (!samples_.contains(zoom)) {
        Sample sample = take_sample(reader, TileRange::whole(zoom), sample_bytes);
        samples_[zoom] = std::move(sample);
    }
    return samples_[zoom];
}

/// Goes from `tiles`, which have the layer, to their descendants for as long as some have it too.
int LayerZooms::follow_up(const std::string& layer, std::vector<TileId> tiles, TileReader& reader,
                          const std::vector<int>& zooms) {
    for (const int zoom : zooms) {
        if (zoom <= tiles[0].z) continue;
        std::vector<TileId> above;
        for (std::size_t i = 0; i < tiles.size() && above.size() < tiles_for_layer; ++i) {
            Sample sample = take_sample(reader, TileRange::under(tiles[i], zoom), 8 * sample_bytes);
            std::ranges::copy(sample.layers[layer], std::back_inserter(above));
        }
        if (above.empty()) break;
        tiles = std::move(above);
    }
    return tiles[0].z;
}

int LayerZooms::top_zoom_of(const std::string& layer, std::optional<ZoomRange> declared,
                            TileReader& reader, const std::vector<int>& zooms) {
    // A sample from a server is taken only where the metadata makes it worth its requests.
    const bool is_costly = is_remote_path(reader.path()) && reader.file_size() > sample_bytes;
    bool is_sure = true;  // That no zoom above has the layer.
    for (std::size_t i = zooms.size(); i-- > 0 && zooms.size() > 1;) {
        const bool is_declared = !declared || zooms[i] <= declared->max;
        if (is_costly && (!is_declared || is_sure)) {
            has_skipped_zooms_ = true;
            if (is_declared) return zooms[i];
            is_sure = false;
            continue;
        }
        // The usual case needs no whole sample, which would delay the first feature.
        if (i + 1 == zooms.size()) {
            if (!first_tile_) first_tile_ = take_sample(reader, TileRange::whole(zooms[i]), 1);
            if (first_tile_->layers.contains(layer)) return zooms[i];
        }
        const Sample& sample = sample_of(reader, zooms[i]);
        if (const auto found = sample.layers.find(layer); found != sample.layers.end()) {
            return is_sure ? zooms[i] : follow_up(layer, found->second, reader, zooms);
        }
        if (is_declared && !sample.is_whole) {
            if (!is_sure) {
                warn(
                    "{}: layer {} is read at zoom {}, where the metadata says that it ends; "
                    "ZOOM_LEVEL reads another",
                    reader.path(), layer, zooms[i]);
            }
            return zooms[i];
        }
        is_sure = is_sure && sample.is_whole;
    }
    return zooms.back();
}

bool LayerZooms::is_nowhere(const std::string& layer) const {
    if (first_tile_ && first_tile_->layers.contains(layer)) return false;
    return !has_skipped_zooms_ && std::ranges::all_of(samples_, [&](const auto& known) {
        return known.second.is_whole && !known.second.layers.contains(layer);
    });
}

}  // namespace tilewright::vector
