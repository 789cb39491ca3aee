#include "alg/output/shard_record.h"

#include <cpl_string.h>

#include "frmts/image/codec.h"
#include "frmts/port/error.h"
#include "frmts/port/handle.h"
#include "frmts/port/json.h"
#include "frmts/port/limits.h"
#include "frmts/tileset/hilbert.h"

namespace tilewright {
namespace {

constexpr const char* shard_key = "tilewright_shard";

/// Raise it whenever shards of the last release could not be finished, or mixed with new ones.
constexpr int record_version = 1;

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

/// A PNG keeps any four bytes a pixel exactly, heights included.
std::string to_base64(const Image& image) {
    if (image.empty()) return "";
    const Bytes png = png::Encoder(0).encode(image, 4);
    return Handle<char, VSIFree>(CPLBase64Encode(static_cast<int>(png.size()), png.data())).get();
}

Image from_base64(std::string text) {
    if (text.empty()) return {};
    text.resize(CPLBase64DecodeInPlace(reinterpret_cast<GByte*>(text.data())));
    return decode_image(as_bytes(text));
}

ShardRecord parse(const Json& json) {
    if (json.at("version") != record_version) {
        throw FormatError("it was written by another release of Tilewright");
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
    record.grey = json.at("grey");
    record.is_blank = json.at("blank");
    for (const auto& [name, pixels] : json.at("orphans").items()) {
        const TileIndex index = std::stoull(name);
        if (index >= end_index || !record.tileset.zooms.contains(zoom_at(index) - 1)) {
            throw FormatError("it names a tile outside its zooms");
        }
        record.orphans.push_back({tile_at(index), from_base64(pixels)});
    }
    if (record.shard.index >= record.shard.count || record.tileset.zooms.min < 0) {
        throw FormatError("its numbers are out of range");
    }
    return record;
}

}  // namespace

bool is_shard(const Metadata& metadata) {
    return metadata.structured.find(shard_key) != nullptr;
}

void write_shard_record(const ShardRecord& record, Metadata& metadata) {
    const Metadata& job = record.tileset.metadata;
    Json json{{"version", record_version},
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
    if (job.bounds) json["bounds"] = to_json(*job.bounds);
    if (job.center) json["center"] = to_text(*job.center);
    for (const Orphan& orphan : record.orphans) {
        json["orphans"][std::to_string(index_of(orphan.tile))] = to_base64(orphan.image);
    }
    std::string text = to_text(json);
    if (text.size() > limits::metadata_bytes - limits::mebibyte) {
        throw UsageError(
            "the pixels that this shard must pass on do not fit its metadata; use a smaller "
            "BLOCKSIZE");
    }
    metadata.structured.set(shard_key, std::move(text));
}

ShardRecord read_shard_record(const Metadata& metadata) {
    return with_context([] { return "the shard record cannot be used"; },
                        [&] {
                            try {
                                return parse(parse_json(metadata.structured.get(shard_key)));
                            } catch (const Json::exception& error) {
                                throw FormatError("{}", error.what());
                            }
                        });
}

}  // namespace tilewright
