#include "frmts/image/terrain.h"

#include <cmath>

#include "frmts/port/error.h"
#include "frmts/port/text.h"

namespace tilewright {
namespace {

/// Both encodings count steps above a floor, with red as the highest byte.
struct Scale {
    double floor;
    double steps_per_metre;
};

constexpr double most_steps = 0xFFFFFF;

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

void set_terrain(Items& text, Terrain terrain) {
    if (terrain != Terrain::None) {
        text.set("encoding", std::string(encoding_name(terrain)));
        text.set("elevation_type", terrain == Terrain::Terrarium ? "terrarium" : "terrain-rgb");
        return;
    }
    for (const char* name : {"encoding", "elevation_type"}) {
        if (parse_encoding(text.get(name)) != Terrain::None) text.erase(name);
    }
}

void pack_heights(std::span<Pixel> pixels, Terrain terrain) {
    const Scale scale = scale_of(terrain);
    // Web maps ignore alpha in terrain, so the colour under a clear pixel is sea level, not a pit.
    const Pixel clear =
        swap_red_and_blue(static_cast<unsigned>(-scale.floor * scale.steps_per_metre));
    for (Pixel& pixel : pixels) {
        const double height = height_of(pixel);
        const double steps = (height - scale.floor) * scale.steps_per_metre + 0.5;
        if (steps >= 0 && steps < most_steps + 1) {
            pixel = swap_red_and_blue(static_cast<unsigned>(steps)) | opaque;
        } else if (std::isnan(height)) {
            pixel = clear;
        } else {
            throw UsageError(
                "the height {:g} is outside the range of {} encoding, {:g} to {:.0f}; if it means "
                "\"no data\", say so with -a_nodata",
                height, encoding_name(terrain), scale.floor,
                scale.floor + std::floor(most_steps / scale.steps_per_metre));
        }
    }
}

void unpack_heights(std::span<Pixel> pixels, Terrain terrain) {
    const Scale scale = scale_of(terrain);
    for (Pixel& pixel : pixels) {
        const auto height =
            static_cast<float>(scale.floor + swap_red_and_blue(pixel) / scale.steps_per_metre);
        pixel = alpha_of(pixel) == 0 ? no_height : std::bit_cast<Pixel>(height);
    }
}

}  // namespace tilewright
