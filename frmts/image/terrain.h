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

/// The colour that stands for a missing height in a new tileset. Browsers zero the colour of a
/// clear pixel, which would make a pit, so it is opaque. It is one step above `height`, which
/// leaves that height itself, usually sea level, exact. Throws a UsageError if the encoding cannot
/// hold it.
Pixel nodata_colour_for(Terrain terrain, double height);
double nodata_height_of(Terrain terrain, Pixel nodata_colour);

/// From the metadata item `nodata_color`. In a tileset without it, missing heights are clear.
std::optional<Pixel> nodata_colour_of(const Items& text);

/// Sets all three items. With None, it removes those that name a terrain.
void set_terrain(Items& text, Terrain terrain, std::optional<Pixel> nodata_colour = {});

/// To what heights are rounded, which makes their tiles smaller.
struct HeightPrecision {
    double metres = 0;
    bool follows_zoom = false;

    /// In metres. 0 leaves heights as they are.
    double step_at(int zoom, int tile_size) const;
};

/// Heights to colours, in place, each rounded to a multiple of `step` metres unless that is 0. A
/// height that would get the nodata colour gets the nearest other one. Throws a UsageError for a
/// height that the encoding cannot hold.
void pack_heights(std::span<Pixel> pixels, Terrain terrain, std::optional<Pixel> nodata_colour,
                  double step = 0);

/// A clear pixel has no height either.
void unpack_heights(std::span<Pixel> pixels, Terrain terrain, std::optional<Pixel> nodata_colour);

}  // namespace tilewright
