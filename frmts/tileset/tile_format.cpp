#include "frmts/tileset/tile_format.h"

#include <algorithm>
#include <array>

#include "frmts/port/text.h"

namespace tilewright {
namespace {

struct Names {
    std::string_view name;
    std::string_view media_type;
    std::array<std::string_view, 2> others;
};

constexpr std::array<Names, 7> names{{
    {"application/octet-stream", "application/octet-stream", {}},
    {"pbf", "application/vnd.mapbox-vector-tile", {"mvt", "application/x-protobuf"}},
    {"png", "image/png", {"png8", "png32"}},
    {"jpg", "image/jpeg", {"jpeg", "image/jpg"}},
    {"webp", "image/webp", {}},
    {"avif", "image/avif", {}},
    {"mlt", "application/vnd.maplibre-tile", {"application/vnd.maplibre-vector-tile"}},
}};

/// Takes a varint of up to five bytes off the front. Gives 0 if there is none.
std::uint64_t take_varint(ByteView& bytes) {
    std::uint64_t value = 0;
    for (int shift = 0; shift < 35 && !bytes.empty(); shift += 7) {
        const std::uint64_t byte = bytes[0];
        bytes = bytes.subspan(1);
        value |= (byte & 0x7F) << shift;
        if (byte < 0x80) return value;
    }
    return 0;
}

/// A name, an extent, a number of columns, and the type of the first.
bool starts_as_mlt_layer(ByteView body) {
    const std::uint64_t name_size = take_varint(body);
    if (name_size >= body.size()) return false;
    body = body.subspan(name_size);
    if (take_varint(body) == 0) return false;
    const std::uint64_t columns = take_varint(body);
    return columns > 0 && columns < body.size() && body[0] < 32;
}

/// An MLT tile is a row of layers, each with its size and its version before it. Version 2 is
/// recognised so that it can be refused by name.
bool is_mlt(ByteView tile) {
    do {
        const std::uint64_t size = take_varint(tile);
        if (size < 2 || size > tile.size() || (tile[0] != 1 && tile[0] != 2)) return false;
        if (tile[0] == 1 && !starts_as_mlt_layer(tile.subspan(1, size - 1))) return false;
        tile = tile.subspan(size);
    } while (std::ranges::any_of(tile, [](std::uint8_t byte) { return byte != 0; }));
    return true;
}

}  // namespace

std::string_view format_name(TileFormat format) {
    return names[static_cast<std::size_t>(format)].name;
}

std::string_view file_extension(TileFormat format) {
    return format == TileFormat::Mvt ? "mvt" : format_name(format);
}

std::string_view media_type(TileFormat format) {
    return names[static_cast<std::size_t>(format)].media_type;
}

TileFormat parse_format(std::string_view name) {
    const std::string wanted = lower_case(trim(name));
    for (std::size_t i = 0; i < names.size() && !wanted.empty(); ++i) {
        const Names& known = names[i];
        if (wanted == known.name || wanted == known.media_type || wanted == known.others[0] ||
            wanted == known.others[1]) {
            return static_cast<TileFormat>(i);
        }
    }
    return TileFormat::Unknown;
}

TileFormat detect_format(ByteView tile) {
    const std::string_view text = as_text(tile);
    const auto has = [&](std::size_t offset, std::string_view mark) {
        return text.size() >= offset && text.substr(offset).starts_with(mark);
    };
    // This comes first, because the size of an MLT layer can look like the start of a signature.
    if (is_mlt(tile)) return TileFormat::Mlt;
    if (has(0, "\x89PNG")) return TileFormat::Png;
    if (has(0, "\xFF\xD8\xFF")) return TileFormat::Jpeg;
    if (has(0, "RIFF") && has(8, "WEBP")) return TileFormat::Webp;
    if (has(4, "ftypavi")) return TileFormat::Avif;
    // The key of field 3, "layers", which is the only field that an MVT tile has. No layer is as
    // short as one byte: that would be the version of an MLT layer.
    if (has(0, "\x1A") && !has(1, "\x01")) return TileFormat::Mvt;
    return TileFormat::Unknown;
}

}  // namespace tilewright
