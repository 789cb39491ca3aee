#include "frmts/tileset/tile_format.h"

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
    if (has(0, "\x89PNG")) return TileFormat::Png;
    if (has(0, "\xFF\xD8\xFF")) return TileFormat::Jpeg;
    if (has(0, "RIFF") && has(8, "WEBP")) return TileFormat::Webp;
    if (has(4, "ftypavi")) return TileFormat::Avif;
    // The key of field 3, "layers", which is the only field that a vector tile has.
    if (has(0, "\x1A")) return TileFormat::Mvt;
    return TileFormat::Unknown;
}

}  // namespace tilewright
