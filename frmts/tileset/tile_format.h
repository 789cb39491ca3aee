// What kind of thing a tile is: by name, and by its first bytes.
#pragma once

#include <string_view>

#include "frmts/port/bytes.h"

namespace tilewright {

/// The values are those of the PMTiles header.
enum class TileFormat : std::uint8_t { Unknown, Mvt, Png, Jpeg, Webp, Avif, Mlt };

inline bool is_image(TileFormat format) {
    return format >= TileFormat::Png && format <= TileFormat::Avif;
}

inline bool is_vector(TileFormat format) {
    return format == TileFormat::Mvt || format == TileFormat::Mlt;
}

/// The name that MBTiles 1.3 uses: "pbf", "png", "jpg" and so on.
std::string_view format_name(TileFormat format);

/// The same, but "mvt" in place of "pbf", as PMTiles has it.
std::string_view file_extension(TileFormat format);

/// The media type, which MBTiles 2.0 uses.
std::string_view media_type(TileFormat format);

/// Takes either of those names, and the other spellings in use.
TileFormat parse_format(std::string_view name);

/// The format of uncompressed bytes. MLT has no signature, and is known by the way that its layers
/// fill the tile, so a damaged MLT tile comes out as Unknown.
TileFormat detect_format(ByteView tile);

}  // namespace tilewright
