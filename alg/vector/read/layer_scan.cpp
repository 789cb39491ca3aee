#include "alg/vector/read/layer_scan.h"

#include "alg/common/distinct_tiles.h"
#include "alg/vector/read/tile_clip.h"
#include "frmts/mvt/layer_json.h"
#include "frmts/port/error.h"
#include "frmts/port/file.h"
#include "frmts/port/text.h"
#include "frmts/tileset/forgiving_cursor.h"
#include "frmts/tileset/tile_content.h"

namespace tilewright::vector {
namespace {

using mvt::FieldType;
using mvt::LayerInfo;

constexpr std::uint64_t checked_bytes = 8192;
constexpr std::uint64_t remote_bytes_per_zoom = 2 * limits::mebibyte;

FieldType type_of(const mvt::Value& value) {
    if (const auto* whole = std::get_if<std::int64_t>(&value)) {
        return *whole == static_cast<std::int32_t>(*whole) ? FieldType::Integer
                                                           : FieldType::Integer64;
    }
    if (std::holds_alternative<bool>(value)) return FieldType::Boolean;
    return std::holds_alternative<std::string_view>(value) ? FieldType::String : FieldType::Real;
}

LayerInfo describe(LayerReader& view, int zoom) {
    LayerInfo layer;
    layer.name = to_utf8(view.name());
    layer.zooms = {zoom, zoom};
    layer.types_complete = true;
    std::vector<std::optional<FieldType>> types(view.keys().size());
    for (std::size_t i = 0; i < view.size(); ++i) {
        const LayerReader::Feature feature = view.feature(i);
        ++layer.features[static_cast<std::size_t>(feature.type)];
        for (const mvt::Tag tag : view.tags(feature)) {
            const FieldType type = type_of(view.value(tag));
            types[tag.key] = mvt::common_type(types[tag.key].value_or(type), type);
        }
    }
    for (std::size_t key = 0; key < types.size(); ++key) {
        if (types[key]) layer.add_field(to_utf8(view.keys()[key]), *types[key]);
        if (layer.fields.size() > limits::json_keys) {
            throw FormatError("a layer is past the limit of {} fields", limits::json_keys);
        }
    }
    return layer;
}

/// A damaged layer is still listed, so that reading it reports the damage.
LayerInfo describe_even_if_damaged(const StoredLayer& stored, LayerReader& view, int zoom) {
    try {
        view.open(stored);
        return describe(view, zoom);
    } catch (const FormatError&) {
        LayerInfo layer;
        layer.name = to_utf8(stored.name());
        layer.types_complete = true;
        return layer;
    }
}

/// Layers and fields come out sorted by name, which no order of tiles can change. `fault` gets the
/// first tile whose layers could not even be named.
std::vector<LayerInfo> scan_layers(TileReader& reader, const std::vector<int>& zooms,
                                   std::uint64_t bytes_per_zoom, std::size_t threads,
                                   std::string& fault) {
    const Compression declared = reader.metadata().compression;
    const auto check_count = [&](const std::vector<LayerInfo>& layers) {
        if (layers.size() <= limits::layers) return;
        throw FormatError("{}: it is past the limit of {} layers", reader.path(), limits::layers);
    };
    PerWorker<std::vector<LayerInfo>> found(threads);
    const auto work = [&](std::size_t worker, TileId tile, ByteView stored) -> std::string {
        std::vector<LayerInfo>& layers = found.get(worker);
        try {
            const TileContent content = unpack_tile(stored, declared);
            LayerReader view;
            for (const StoredLayer& layer : stored_layers(content, reader.metadata().format)) {
                mvt::merge_layers(layers, {describe_even_if_damaged(layer, view, tile.z)});
            }
        } catch (const FormatError& error) {
            return fmt::format("{}: {}", reader.name_of(tile), error.what());
        }
        check_count(layers);
        return "";
    };
    const auto note = [&](const std::string& found_fault, std::uint64_t /*count*/) {
        if (fault.empty()) fault = found_fault;
    };
    for (const int zoom : zooms) {
        ForgivingCursor cursor(reader.scan(TileRange::whole(zoom)));
        for_each_distinct_tile(cursor, threads, work, note, bytes_per_zoom);
        note(cursor.take_fault(), 1);
    }
    std::vector<LayerInfo> layers;
    found.for_each([&](const std::vector<LayerInfo>& some) { mvt::merge_layers(layers, some); });
    check_count(layers);
    const auto by_name = [](const auto& a, const auto& b) { return a.name < b.name; };
    std::sort(layers.begin(), layers.end(), by_name);
    for (LayerInfo& layer : layers) std::sort(layer.fields.begin(), layer.fields.end(), by_name);
    return layers;
}

/// For a layer of which only some tiles were seen: integer fields may hold reals elsewhere, and its
/// zooms and geometry types are unknown.
void doubt(LayerInfo& layer) {
    layer.types_complete = false;
    layer.zooms.reset();
    for (mvt::FieldInfo& field : layer.fields) {
        if (field.type == FieldType::Integer || field.type == FieldType::Integer64) {
            field.type = FieldType::Real;
        }
    }
}

void complete(std::vector<LayerInfo>& listed, LayerInfo seen) {
    doubt(seen);
    const auto same = std::find_if(listed.begin(), listed.end(),
                                   [&](const LayerInfo& layer) { return layer.name == seen.name; });
    if (same == listed.end()) {
        seen.features = {};
        listed.push_back(std::move(seen));
        return;
    }
    for (const mvt::FieldInfo& field : seen.fields) {
        const bool known =
            std::any_of(same->fields.begin(), same->fields.end(),
                        [&](const mvt::FieldInfo& other) { return other.name == field.name; });
        if (!known) same->fields.push_back(field);
    }
    // Tilestats names only the commonest type of geometry.
    if (!same->geometry_type()) return;
    for (std::size_t type = 1; type < seen.features.size(); ++type) {
        if (same->features[type] == 0) {
            same->features[type] = std::min<std::uint64_t>(seen.features[type], 1);
        }
    }
}

}  // namespace

std::vector<LayerInfo> list_layers(TileReader& reader, std::size_t threads) {
    const std::vector<int> zooms = reader.zooms();
    const bool remote = is_remote_path(reader.path());
    std::string fault;
    if (auto listed = mvt::read_layers(reader.metadata())) {
        const bool ours = std::all_of(listed->begin(), listed->end(),
                                      [](const LayerInfo& layer) { return layer.types_complete; });
        if (!remote && !ours && !zooms.empty()) {
            for (LayerInfo& seen : scan_layers(reader, {zooms.back()}, checked_bytes, 1, fault)) {
                complete(*listed, std::move(seen));
            }
        }
        return std::move(*listed);
    }
    const bool partial = remote && reader.file_size() > remote_bytes_per_zoom;
    std::vector<LayerInfo> layers =
        scan_layers(reader, zooms, partial ? remote_bytes_per_zoom : UINT64_MAX, threads, fault);
    if (!fault.empty() && layers.empty()) throw FormatError("{}", fault);
    if (!fault.empty()) warn("some layers may be missing: {}", fault);
    if (partial) {
        warn(
            "{}: the metadata lists no layers, so they were taken from some of the tiles and may "
            "be incomplete",
            reader.path());
        std::for_each(layers.begin(), layers.end(), doubt);
    }
    return layers;
}

std::vector<LayerInfo> list_layers_in_full(TileReader& reader, std::size_t threads) {
    std::optional<std::vector<LayerInfo>> listed = mvt::read_layers(reader.metadata());
    if (!listed) return list_layers(reader, threads);
    std::string fault;
    for (LayerInfo& seen : scan_layers(reader, reader.zooms(), UINT64_MAX, threads, fault)) {
        complete(*listed, std::move(seen));
    }
    return std::move(*listed);
}

std::map<std::string, std::uint64_t> count_features(TileReader& reader, const TileRange& range,
                                                    bool clip, std::size_t threads) {
    using Counts = std::vector<std::pair<std::string, std::uint64_t>>;
    const Compression declared = reader.metadata().compression;
    PerWorker<TileClipper> clippers(threads);
    PerWorker<LayerReader> layers(threads);
    const auto count_in = [&](TileClipper& clipper, LayerReader& layer, ByteView stored) {
        Counts counts;
        clipper.start_tile();
        layer.start_tile();
        const TileContent content = unpack_tile(stored, declared);
        for (const StoredLayer& each : stored_layers(content, reader.metadata().format)) {
            layer.open(each);
            std::uint64_t& count = counts.emplace_back(to_utf8(layer.name()), 0).second;
            for (std::size_t i = 0; i < layer.size(); ++i) {
                count += clipper.keeps(layer, layer.feature(i), clip) ? 1 : 0;
            }
        }
        return counts;
    };
    std::map<std::string, std::uint64_t> totals;
    for_each_distinct_tile(
        *reader.scan(range), threads,
        [&](std::size_t worker, TileId tile, ByteView stored) {
            return with_context(
                [&] { return reader.name_of(tile); },
                [&] { return count_in(clippers.get(worker), layers.get(worker), stored); });
        },
        [&](const Counts& counts, std::uint64_t tiles) {
            for (const auto& [name, count] : counts) totals[name] += count * tiles;
        });
    return totals;
}

}  // namespace tilewright::vector
