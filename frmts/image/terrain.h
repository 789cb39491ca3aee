// Heights packed into colours, as web maps expect them.
#pragma once

#include <bit>
#include <optional>
#include <string_view>

#include "frmts/image/image.h"
#include "frmts/tileset/metadata.h"

namespace tilewright {

enum class Terrain : std::uint8_t { None, Terrarium, Mapbox };

/// An Image of heights holds a float in each Pixel, and this NaN where there is none.
inline constexpr Pixel no_height = 0x7FC00000;

inline float height_of(Pixel pixel) {
    return std::bit_cast<float>(pixel);
}

/// The value of the metadata key `encoding`.
std::string_view encoding_name(Terrain terrain);

/// From the metadata item `encoding`, as MapLibre has it, or else GDAL's `elevation_type`.
Terrain terrain_of(const Items& text);

/// Sets both items. With None, it removes those that name a terrain.
void set_terrain(Items& text, Terrain terrain);

/// Heights to colours, in place; a pixel without a height becomes clear. Throws a UsageError for a
/// height that the encoding cannot hold.
void pack_heights(std::span<Pixel> pixels, Terrain terrain);
void unpack_heights(std::span<Pixel> pixels, Terrain terrain);

}  // namespace tilewright
