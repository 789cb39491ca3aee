#include "frmts/image/terrain.h"

#include <algorithm>
#include <cmath>

#include "frmts/port/error.h"
#include "frmts/port/text.h"
#include "frmts/tileset/tile_matrix.h"

namespace tilewright {
namespace {

/// Both encodings count steps above a floor, with red as the highest byte.
struct Scale {
    double floor;
    double steps_per_metre;
};

constexpr double most_steps = 0xFFFFFF;
constexpr const char* nodata_key = "nodata_color";

Scale scale_of(Terrain terrain) {
    return terrain == Terrain::Terrarium ? Scale{-32768, 256} : Scale{-10000, 10};
}

unsigned swap_red_and_blue(unsigned value) {
    return (value >> 16 & 0xFF) | (value & 0xFF00) | (value & 0xFF) << 16;
}

Terrain parse_encoding(std::string_view name) {
    if (equal_ignoring_case(name, "terrarium")) return Terrain::Terrarium;
    if (equal_ignoring_case(name, "mapbox") || equal_ignoring_case(name, "terrain-rgb")) {
        return Terrain::Mapbox;
    }
    return Terrain::None;
}

}  // namespace

std::string_view encoding_name(Terrain terrain) {
    return terrain == Terrain::Terrarium ? "terrarium" : "mapbox";
}

Terrain terrain_of(const Items& text) {
    const Terrain named = parse_encoding(text.get("encoding"));
    return named != Terrain::None ? named : parse_encoding(text.get("elevation_type"));
}

Pixel nodata_colour_for(Terrain terrain, double height) {
    const Scale scale = scale_of(terrain);
    const double steps = std::round((height - scale.floor) * scale.steps_per_metre);
    if (!(steps >= 0 && steps + 2 <= most_steps)) {
        throw UsageError("NODATA_HEIGHT={:g} is outside the range of {} encoding, {:g} to {:.0f}",
                         height, encoding_name(terrain), scale.floor,
                         scale.floor + std::floor(most_steps / scale.steps_per_metre));
    }
    return swap_red_and_blue(static_cast<unsigned>(steps) + 1) | opaque;
}

double nodata_height_of(Terrain terrain, Pixel nodata_colour) {
    const Scale scale = scale_of(terrain);
    return scale.floor + (swap_red_and_blue(nodata_colour) - 1.0) / scale.steps_per_metre;
}

std::optional<Pixel> nodata_colour_of(const Items& text) {
    const std::vector<double> levels = parse_numbers(text.get(nodata_key));
    if (levels.size() != 3 ||
        !std::ranges::all_of(levels, [](double level) { return level >= 0 && level <= 255; })) {
        return std::nullopt;
    }
    return rgba(static_cast<unsigned>(levels[0]), static_cast<unsigned>(levels[1]),
                static_cast<unsigned>(levels[2]));
}

double HeightPrecision::step_at(int zoom, int tile_size) const {
    if (!follows_zoom) return metres;
    // A step of at most 1/64 of a pixel's width tilts a slope by under a degree. A power of two
    // leaves the low bits of terrarium at 0. Past 8 m, coasts would flood.
    const double pixel = std::ldexp(world_metres / tile_size, -zoom);
    return std::min(8.0, std::exp2(std::floor(std::log2(pixel / 64))));
}

void set_terrain(Items& text, Terrain terrain, std::optional<Pixel> nodata_colour) {
    if (terrain_of(text) != Terrain::None || terrain != Terrain::None) text.erase(nodata_key);
    if (terrain != Terrain::None) {
        if (nodata_colour) {
            text.set(nodata_key,
                     fmt::format("{},{},{}", channel_of(*nodata_colour, 0),
                                 channel_of(*nodata_colour, 1), channel_of(*nodata_colour, 2)));
        }
        text.set("encoding", std::string(encoding_name(terrain)));
        text.set("elevation_type", terrain == Terrain::Terrarium ? "terrarium" : "terrain-rgb");
        return;
    }
    for (const char* name : {"encoding", "elevation_type"}) {
        if (parse_encoding(text.get(name)) != Terrain::None) text.erase(name);
    }
}

void pack_heights(std::span<Pixel> pixels, Terrain terrain, std::optional<Pixel> nodata_colour,
                  double step) {
    const Scale scale = scale_of(terrain);
    // A program that ignores alpha sees sea level under a clear pixel.
    const Pixel missing = nodata_colour.value_or(
        swap_red_and_blue(static_cast<unsigned>(-scale.floor * scale.steps_per_metre)));
    const unsigned reserved = nodata_colour ? swap_red_and_blue(*nodata_colour) : UINT32_MAX;
    const bool rounds = step * scale.steps_per_metre > 1;
    for (Pixel& pixel : pixels) {
        const double height =
            rounds ? std::floor(height_of(pixel) / step + 0.5) * step : height_of(pixel);
        const double steps = (height - scale.floor) * scale.steps_per_metre + 0.5;
        if (steps >= 0 && steps < most_steps + 1) {
            auto code = static_cast<unsigned>(steps);
            if (code == reserved) {
                code = (steps < code + 0.5 && code > 0) || code == most_steps ? code - 1 : code + 1;
            }
            pixel = swap_red_and_blue(code) | opaque;
        } else if (std::isnan(height)) {
            pixel = missing;
        } else {
            throw UsageError(
                "the height {:g} is outside the range of {} encoding, {:g} to {:.0f}; if it means "
                "\"no data\", say so with -a_nodata",
                height, encoding_name(terrain), scale.floor,
                scale.floor + std::floor(most_steps / scale.steps_per_metre));
        }
    }
}

void unpack_heights(std::span<Pixel> pixels, Terrain terrain, std::optional<Pixel> nodata_colour) {
    const Scale scale = scale_of(terrain);
    const Pixel missing = nodata_colour.value_or(0);
    for (Pixel& pixel : pixels) {
        const auto height =
            static_cast<float>(scale.floor + swap_red_and_blue(pixel) / scale.steps_per_metre);
        pixel = alpha_of(pixel) == 0 || pixel == missing ? no_height : std::bit_cast<Pixel>(height);
    }
}

}  // namespace tilewright
