// The words that options can take, each paired with what it selects.
#pragma once

#include <array>
#include <string_view>
#include <variant>

#include "alg/options/raster_options.h"
#include "alg/options/vector_options.h"
#include "frmts/archive/archive.h"

namespace tilewright {

struct Choice {
    std::string_view name;

    /// For OptionValues::choice(). A word with no value is read as text.
    std::variant<std::monostate, Compression, ImageFormat, Scheme, Terrain, TileFormat,
                 mbtiles::Schema, raster::Kernel, raster::ZoomStrategy, vector::Thinning>
        value = {};
};

/// The order of a list is only the order in which it is shown.
namespace choices {

inline constexpr auto all_cpus = std::to_array<Choice>({{"ALL_CPUS"}});
inline constexpr auto automatic = std::to_array<Choice>({{"AUTO"}});
inline constexpr auto band_counts = std::to_array<Choice>({{"AUTO"}, {"1"}, {"2"}, {"3"}, {"4"}});
inline constexpr auto overviews = std::to_array<Choice>({{"AUTO"}, {"NONE"}});
inline constexpr auto spec_versions = std::to_array<Choice>({{"1.3"}, {"2.0"}});
inline constexpr auto tileset_types = std::to_array<Choice>({{"overlay"}, {"baselayer"}});

inline constexpr auto compressions = std::to_array<Choice>({
    {"GZIP", Compression::Gzip},
    {"ZSTD", Compression::Zstd},
    {"BROTLI", Compression::Brotli},
    {"NONE", Compression::None},
});

inline constexpr auto image_formats = std::to_array<Choice>({
    {"PNG", ImageFormat::Png},
    {"PNG8", ImageFormat::Png8},
    {"JPEG", ImageFormat::Jpeg},
    {"WEBP", ImageFormat::Webp},
    {"PNG_JPEG", ImageFormat::PngJpeg},
    {"AVIF", ImageFormat::Avif},
});

inline constexpr auto kernels = std::to_array<Choice>({
    {"NEAREST", raster::Kernel::Nearest},
    {"BILINEAR", raster::Kernel::Bilinear},
    {"CUBIC", raster::Kernel::Cubic},
    {"CUBICSPLINE", raster::Kernel::CubicSpline},
    {"LANCZOS", raster::Kernel::Lanczos},
    {"MODE", raster::Kernel::Mode},
    {"AVERAGE", raster::Kernel::Average},
});

inline constexpr auto schemas = std::to_array<Choice>({
    {"FLAT", mbtiles::Schema::Flat},
    {"DEDUPLICATED", mbtiles::Schema::Deduplicated},
});

inline constexpr auto schemes = std::to_array<Choice>({
    {"AUTO", Scheme::Auto},
    {"TMS", Scheme::Tms},
    {"XYZ", Scheme::Xyz},
});

inline constexpr auto terrains = std::to_array<Choice>({
    {"NONE", Terrain::None},
    {"terrarium", Terrain::Terrarium},
    {"terrain-rgb", Terrain::Mapbox},
});

inline constexpr auto terrains_or_auto =
    std::to_array<Choice>({terrains[0], terrains[1], terrains[2], {"AUTO"}});

inline constexpr auto thinnings = std::to_array<Choice>({
    {"AUTO", vector::Thinning::Auto},
    {"UNIFORM", vector::Thinning::Uniform},
    {"DENSEST", vector::Thinning::Densest},
    {"SMALLEST", vector::Thinning::Smallest},
    {"NONE", vector::Thinning::None},
});

inline constexpr auto vector_formats = std::to_array<Choice>({
    {"MVT", TileFormat::Mvt},
    {"MLT", TileFormat::Mlt},
});

inline constexpr auto zoom_strategies = std::to_array<Choice>({
    {"AUTO", raster::ZoomStrategy::Nearest},
    {"LOWER", raster::ZoomStrategy::Lower},
    {"UPPER", raster::ZoomStrategy::Upper},
});

}  // namespace choices
}  // namespace tilewright
