#include "alg/copy/layer_update.h"

#include "frmts/port/error.h"
#include "frmts/port/text.h"
#include "frmts/tileset/tile_content.h"

namespace tilewright::copy {
namespace {

constexpr std::size_t old_source = 0;
constexpr std::size_t new_source = 1;

}  // namespace

LayerUpdate::LayerUpdate(TileReader& old, std::set<std::string> removed_layers,
                         const vector::Options& options,
                         const std::map<std::string, vector::LayerOptions>& layers,
                         std::size_t threads, TileSink& changes)
    : old_(old),
      removed_(std::move(removed_layers)),
      options_(options),
      layers_(layers),
      workers_(threads),
      jobs_(
          threads,
          [this](std::size_t worker, TileId tile, std::span<const Version> versions) {
              return with_context(
                  [&] { return old_.name_of(tile); },
                  [&] { return rework(workers_.get(worker, options_), tile, versions); });
          },
          changes) {}

std::optional<ByteView> LayerUpdate::rework(Worker& worker, TileId id,
                                            std::span<const Version> versions) {
    std::vector<TileContent> contents;
    std::vector<StoredLayer> layers;
    bool changed = versions.size() > 1;
    for (const Version& version : versions) {
        contents.push_back(unpack_tile(version.data, options_.compression));
        for (const StoredLayer& layer : stored_layers(contents.back(), options_.format)) {
            const bool removed =
                version.source == old_source && removed_.contains(to_utf8(layer.name()));
            if (!removed) layers.push_back(layer);
            changed |= removed;
        }
    }
    if (!changed || !layers.empty()) zooms_with_tiles_ |= 1U << id.z;
    if (!changed) return std::nullopt;
    if (layers.empty()) return ByteView();
    const ByteView tile = worker.joiner.join(layers);
    const ByteView stored = worker.compressor.compress(tile);
    if (versions.size() == 1 || !is_oversized(stored, tile, options_.format)) return stored;

    // A tile that was already over was made with other limits, and its features are not ours to
    // drop.
    std::optional<vector::Refitted> refitted;
    if (!is_oversized(versions[0].data, contents[0].data,
                      vector_format_of(contents[0].format, options_.format))) {
        refitted = vector::refit_tile(id, tile, options_, layers_);
    }
    if (!refitted) {
        ++oversized_tiles_;
        return stored;
    }
    worker.losses.add(refitted->losses);
    return worker.refitted = std::move(refitted->tile);
}

bool LayerUpdate::is_oversized(ByteView stored, ByteView tile, TileFormat format) const {
    if (stored.size() > options_.most_bytes()) return true;
    // In MVT, a feature takes more than a byte.
    if (format == TileFormat::Mvt && tile.size() <= options_.most_features()) return false;
    std::size_t features = 0;
    for (const StoredLayer& layer : stored_layers(tile, format)) features += layer.count_features();
    return features > options_.most_features();
}

void LayerUpdate::write(TileSpan span, ByteView data) {
    zooms_with_tiles_ |= 1U << zoom_at(span.first);
    if (!removed_.empty()) written_.push_back(span);
    for (TileIndex index = span.first; index < span.end(); ++index) {
        const Bytes old = old_.read(tile_at(index));
        if (old.empty()) {
            jobs_.pass({index}, data);
        } else {
            jobs_.process({index}, std::array{Version{old_source, old}, Version{new_source, data}});
        }
    }
}

void LayerUpdate::finish() {
    const auto cursor = removed_.empty() ? old_.scan_spans({}) : old_.scan_all();
    while (const auto run = cursor->next()) {
        // The stretches of the run that lie between the tiles already written.
        const TileIndex end = run->span.end();
        auto done = std::partition_point(written_.begin(), written_.end(), [&](TileSpan span) {
            return span.end() <= run->span.first;
        });
        for (TileIndex at = run->span.first; at < end;
             at = done == written_.end() ? end : (done++)->end()) {
            const TileIndex stop = done == written_.end() ? end : std::min(end, done->first);
            if (at < stop) {
                jobs_.process({at, stop - at}, std::array{Version{old_source, run->data}});
            }
        }
    }
    jobs_.finish();
    for (const int zoom : removed_.empty() ? old_.zooms() : std::vector<int>()) {
        zooms_with_tiles_ |= 1U << zoom;
    }
}

std::optional<ZoomRange> LayerUpdate::zooms() const {
    const std::uint32_t bits = zooms_with_tiles_;
    return bits == 0
               ? std::nullopt
               : std::optional(ZoomRange{std::countr_zero(bits), 31 - std::countl_zero(bits)});
}

vector::Losses LayerUpdate::losses() {
    vector::Losses sum;
    workers_.for_each([&](Worker& worker) {
        sum.add(worker.losses);
        sum.text_fields.merge(worker.joiner.take_changes().text_fields);
    });
    return sum;
}

}  // namespace tilewright::copy
