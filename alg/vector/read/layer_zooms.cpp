#include "alg/vector/read/layer_zooms.h"

#include "frmts/mvt/tile_view.h"
#include "frmts/port/error.h"
#include "frmts/port/file.h"
#include "frmts/port/limits.h"
#include "frmts/port/text.h"
#include "frmts/tileset/tile_content.h"

namespace tilewright::vector {
namespace {

/// Once inflated.
constexpr std::uint64_t sample_bytes = limits::mebibyte;

}  // namespace

const LayerZooms::Sample& LayerZooms::sample_of(TileReader& reader, int zoom) {
    Sample sample;
    if (const auto known = samples_.find(zoom); known != samples_.end()) return known->second;
    const bool may_read = !is_remote_path(reader.path()) || reader.file_size() <= sample_bytes;
    try {
        const auto cursor = may_read ? reader.scan(TileRange::whole(zoom)) : nullptr;
        for (std::uint64_t bytes = 0; cursor && bytes < sample_bytes && !sample.is_whole;) {
            const std::optional<TileRun> run = cursor->next();
            sample.is_whole = !run;
            if (!run) break;
            const TileContent content = unpack_tile(run->data, reader.metadata().compression);
            bytes += run->data.size() + content.data.size();
            for (const ByteView message : mvt::layer_messages(content.data)) {
                if (sample.layers.size() < limits::layers) {
                    sample.layers.insert(to_utf8(mvt::layer_name(message)));
                }
            }
        }
    } catch (const FormatError&) {
        // Reading the layer will report it.
        sample.is_whole = false;
    }
    return samples_[zoom] = std::move(sample);
}

int LayerZooms::top_zoom_of(const std::string& layer, std::optional<ZoomRange> declared,
                            TileReader& reader, const std::vector<int>& zooms) {
    for (std::size_t i = zooms.size(); i-- > 0 && zooms.size() > 1;) {
        const Sample& sample = sample_of(reader, zooms[i]);
        const bool is_declared = !declared || zooms[i] <= declared->max;
        if (sample.layers.contains(layer) || (is_declared && !sample.is_whole)) return zooms[i];
    }
    return zooms.back();
}

bool LayerZooms::is_nowhere(const std::string& layer) const {
    return std::ranges::all_of(samples_, [&](const auto& known) {
        return known.second.is_whole && !known.second.layers.contains(layer);
    });
}

}  // namespace tilewright::vector
