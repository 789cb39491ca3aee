#include "alg/output/shard_record.h"

#include <cpl_string.h>

#include "frmts/image/codec.h"
#include "frmts/port/error.h"
#include "frmts/port/hash.h"
#include "frmts/port/json.h"
#include "frmts/tileset/hilbert.h"

namespace tilewright {
namespace {

constexpr const char* shard_key = "tilewright_shard";

/// Version 1 has the pixels of orphans in the JSON, as base64. Version 2 has their sizes there, and
/// the pixels in the archive's attachment. A record without orphans is the same in both, and
/// says 1.
constexpr int newest_version = 2;

Json to_json(const Bounds& bounds) {
    return {bounds.west, bounds.south, bounds.east, bounds.north};
}

Bounds to_bounds(const Json& json) {
    return {json.at(0), json.at(1), json.at(2), json.at(3)};
}

Json to_json(const Items& items) {
    Json json = Json::object();
    for (const auto& [name, value] : items) json[name] = value;
    return json;
}

Items to_items(const Json& json) {
    Items items;
    for (const auto& [name, value] : json.items()) items.set(name, value);
    return items;
}

Image from_png(ByteView png) {
    return png.empty() ? Image() : decode_image(png);
}

Image from_base64(std::string text) {
    text.resize(CPLBase64DecodeInPlace(reinterpret_cast<GByte*>(text.data())));
    return from_png(as_bytes(text));
}

void parse_orphans(const Json& json, ByteView pixels, ShardRecord& record) {
    if (json.contains("pixels") && json["pixels"] != hash(pixels)) {
        throw FormatError("the pixels that it passes on are missing or damaged");
    }
    for (const auto& [name, stored] : json.at("orphans").items()) {
        const TileIndex index = std::stoull(name);
        if (index >= end_index || !record.tileset.zooms.contains(zoom_at(index) - 1)) {
            throw FormatError("it names a tile outside its zooms");
        }
        if (stored.is_string()) {
            record.orphans.push_back({tile_at(index), from_base64(stored)});
            continue;
        }
        const ByteView png = pixels.first(std::min(stored.get<std::size_t>(), pixels.size()));
        record.orphans.push_back({tile_at(index), from_png(png)});
        pixels = pixels.subspan(png.size());
    }
}

ShardRecord from_json(const Json& json, ByteView pixels) {
    if (json.at("version") != 1 && json.at("version") != newest_version) {
        throw FormatError("it was written by a later release of Tilewright");
    }
    ShardRecord record;
    record.shard = {json.at("index"), json.at("count")};
    record.input = json.at("input");
    record.options = to_items(json.at("options"));
    Metadata& metadata = record.tileset.metadata;
    metadata.text = to_items(json.at("text"));
    metadata.structured = to_items(json.at("structured"));
    metadata.format = parse_format(text_member(json, "format"));
    metadata.compression = parse_compression(text_member(json, "compression"));
    if (json.contains("bounds")) metadata.bounds = to_bounds(json["bounds"]);
    if (json.contains("center")) metadata.center = parse_center(text_member(json, "center"));
    record.tileset.data_bounds = to_bounds(json.at("data_bounds"));
    record.tileset.zooms = {json.at("zooms").at(0), json.at("zooms").at(1)};
    record.tileset.is_source_empty = json.value("empty_source", false);
    record.grey = json.at("grey");
    record.is_blank = json.at("blank");
    parse_orphans(json, pixels, record);
    if (record.shard.index >= record.shard.count || record.tileset.zooms.min < 0) {
        throw FormatError("its numbers are out of range");
    }
    return record;
}

Json to_json(const ShardRecord& record) {
    const Metadata& job = record.tileset.metadata;
    Json json{{"version", record.orphans.empty() ? 1 : newest_version},
              {"index", record.shard.index},
              {"count", record.shard.count},
              {"input", record.input},
              {"options", to_json(record.options)},
              {"text", to_json(job.text)},
              {"structured", to_json(job.structured)},
              {"format", format_name(job.format)},
              {"compression", compression_name(job.compression)},
              {"data_bounds", to_json(record.tileset.data_bounds)},
              {"zooms", {record.tileset.zooms.min, record.tileset.zooms.max}},
              {"grey", record.grey},
              {"blank", record.is_blank},
              {"orphans", Json::object()}};
    if (record.tileset.is_source_empty) json["empty_source"] = true;
    if (job.bounds) json["bounds"] = to_json(*job.bounds);
    if (job.center) json["center"] = to_text(*job.center);
    return json;
}

ShardRecord parse(const std::string& text, const std::function<Bytes()>& attachment) {
    return with_context([] { return "the shard record cannot be used"; },
                        [&] {
                            try {
                                const Json json = parse_json(text);
                                return from_json(json,
                                                 json.contains("pixels") ? attachment() : Bytes());
                            } catch (const Json::exception& error) {
                                throw FormatError("{}", error.what());
                            }
                        });
}

}  // namespace

bool is_shard(const Metadata& metadata) {
    return metadata.structured.find(shard_key) != nullptr;
}

void write_shard_record(const ShardRecord& record, Metadata& metadata, TileWriter& writer) {
    Json json = to_json(record);
    Bytes pixels;
    for (png::Encoder encoder(0); const Orphan& orphan : record.orphans) {
        // A PNG keeps any four bytes a pixel exactly, heights included.
        const Bytes png = orphan.image.empty() ? Bytes() : encoder.encode(orphan.image, 4);
        json["orphans"][std::to_string(index_of(orphan.tile))] = png.size();
        append(pixels, png);
    }
    if (!record.orphans.empty()) {
        json["pixels"] = hash(pixels);
        if (!writer.attach(pixels)) throw UsageError("a shard must be MBTiles or PMTiles");
    }
    metadata.structured.set(shard_key, to_text(json));
}

ShardRecord read_shard_record(TileReader& reader) {
    return parse(reader.metadata().structured.get(shard_key), [&] { return reader.attachment(); });
}

std::string shard_record_text(const ShardRecord& record) {
    return to_text(to_json(record));
}

ShardRecord parse_shard_record(const std::string& text) {
    return parse(text, [] { return Bytes(); });
}

}  // namespace tilewright
