#include "apps/tilewright/info_report.h"

#include "frmts/archive/archive.h"
#include "frmts/image/codec.h"
#include "frmts/port/error.h"
#include "frmts/port/text.h"

namespace tilewright::app {
namespace {

Json to_json(const Bounds& bounds) {
    return {bounds.west, bounds.south, bounds.east, bounds.north};
}

Json largest_first(Json list) {
    std::stable_sort(list.begin(), list.end(),
                     [](const Json& a, const Json& b) { return a["bytes"] > b["bytes"]; });
    return list;
}

Json to_json(const inspect::LayerSizes& layers) {
    const auto whole = [](double number) { return static_cast<std::uint64_t>(std::round(number)); };
    Json list = Json::array();
    for (const auto& [name, size] : layers) {
        Json attributes = Json::array();
        for (const auto& [key, bytes] : size.attributes) {
            attributes.push_back({{"name", key}, {"bytes", whole(bytes)}});
        }
        list.push_back({{"name", name},
                        {"features", whole(size.features)},
                        {"bytes", whole(size.bytes)},
                        {"geometry_bytes", whole(size.geometry)},
                        {"id_bytes", whole(size.ids)},
                        {"attribute_bytes", whole(size.attribute_bytes())},
                        {"attributes", largest_first(attributes)}});
    }
    return largest_first(list);
}

void add_format(const Metadata& metadata, Json& report) {
    const std::string declared = metadata.text.get("format");
    report["format"] = metadata.format != TileFormat::Unknown
                           ? std::string(format_name(metadata.format))
                       : declared.empty() ? "unknown"
                                          : declared;
    report["compression"] = metadata.compression == Compression::Unknown ? "unknown"
                            : metadata.compression == Compression::None
                                ? "none"
                                : compression_name(metadata.compression);
    if (const Terrain terrain = terrain_of(metadata.text);
        terrain != Terrain::None && is_image(metadata.format)) {
        report["terrain"] = encoding_name(terrain);
    }
}

void add_sizes(const inspect::Summary& summary, Json& report) {
    std::uint64_t tiles = 0;
    std::uint64_t bytes = 0;
    bool is_sampled = summary.layers_sampled > 0;
    Json zooms = Json::array();
    for (const inspect::ZoomSize& zoom : summary.zooms) {
        tiles += zoom.tiles;
        bytes += zoom.bytes;
        is_sampled |= zoom.sampled > 0;
        zooms.push_back({{"zoom", zoom.zoom},
                         {"tiles", zoom.tiles},
                         {"bytes", zoom.bytes},
                         {"largest", zoom.largest},
                         {"sampled_tiles", zoom.sampled > 0 ? Json(zoom.sampled) : Json()}});
    }
    report["tiles"] = tiles;
    report["bytes"] = bytes;
    report["sampled"] = is_sampled;
    report["zooms"] = zooms;
    report["largest_tiles"] = Json::array();
    for (const StoredSize& size : summary.largest) {
        report["largest_tiles"].push_back(
            {{"tile", tile_at(size.span.first).name()}, {"bytes", size.bytes}});
    }
}

}  // namespace

Json tileset_report(const TileReader& reader, const Survey& survey,
                    const inspect::Summary& summary) {
    const Metadata& metadata = survey.metadata;
    const Container container = container_of(reader);
    Json report{
        {"file", to_utf8(reader.path())},
        {"container", container == Container::Folder ? "folder" : container_name(container)},
        {"file_bytes", reader.file_size()},
        {"name", metadata.text.get("name")}};
    add_format(metadata, report);
    if (is_image(metadata.format)) report["tile_size"] = survey.tile_size;
    report["bounds"] = metadata.bounds ? to_json(*metadata.bounds) : Json();
    const std::optional<Center>& center = metadata.center;
    report["center"] = center ? Json{center->longitude, center->latitude, center->zoom} : Json();
    report["minzoom"] = summary.zooms.empty() ? Json() : Json(summary.zooms.front().zoom);
    report["maxzoom"] = summary.zooms.empty() ? Json() : Json(summary.zooms.back().zoom);
    add_sizes(summary, report);
    if (is_vector(metadata.format)) {
        report["layers"] = to_json(summary.layers);
        report["layers_sampled_tiles"] =
            summary.layers_sampled > 0 ? Json(summary.layers_sampled) : Json();
    }
    report["metadata"] = parse_json(metadata.to_json());
    return report;
}

Json tile_report(TileReader& reader, const Survey& survey, TileId tile) {
    const Bytes stored = read_existing_tile(reader, tile);
    Json report{{"file", to_utf8(reader.path())}, {"tile", tile.name()}};
    with_context([&] { return reader.name_of(tile); },
                 [&] {
                     const TileContent content = unpack_tile(stored, survey.metadata.compression);
                     Metadata own = survey.metadata;
                     own.compression = content.compression;
                     if (content.format != TileFormat::Unknown) own.format = content.format;
                     add_format(own, report);
                     if (is_image(own.format)) {
                         report["tile_size"] = read_image_size(content.data).width;
                     }
                     report["bounds"] = to_json(Box::of(tile).bounds());
                     report["bytes"] = stored.size();
                     report["uncompressed_bytes"] = content.data.size();
                     if (is_vector(own.format)) {
                         report["layers"] = to_json(inspect::measure_layers(content, own.format));
                     }
                 });
    return report;
}

Bytes read_existing_tile(TileReader& reader, TileId tile) {
    Bytes stored = reader.read(tile);
    if (!stored.empty()) return stored;
    const std::vector<int> zooms = reader.zooms();
    const TileId mirrored = flip(Scheme::Tms, tile);
    std::string hint;
    if (!zooms.empty() && !ZoomRange{zooms.front(), zooms.back()}.contains(tile.z)) {
        hint = fmt::format("; its zooms are {} to {}", zooms.front(), zooms.back());
    } else if (reader.has_tile_in(TileRange::of(mirrored))) {
        hint = fmt::format("; Y counts from the top, and if you count from the bottom it is {}",
                           mirrored.name());
    }
    throw UsageError("{} has no tile {}{}", reader.path(), tile.name(), hint);
}

}  // namespace tilewright::app
