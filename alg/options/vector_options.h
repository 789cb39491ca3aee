// What decides the content of vector tiles.
#pragma once

#include <cstdint>
#include <optional>

#include "alg/options/shard.h"
#include "frmts/compression/compression.h"
#include "frmts/tileset/tile_format.h"

namespace tilewright::vector {

inline constexpr int highest_zoom = 22;

enum class Thinning : std::uint8_t { Auto, Uniform, Densest, Smallest, None };

/// Whether the way that a tile is thinned depends on the other tiles of its zoom.
inline bool is_zoom_wide(Thinning thinning) {
    return thinning == Thinning::Auto || thinning == Thinning::Uniform;
}

struct Options {
    int min_zoom = 0;
    std::optional<int> max_zoom = 5;  ///< Nothing means: choose it from the data.
    bool max_zoom_was_chosen = false;

    // In tile units.
    std::int32_t extent = 4096;
    std::int32_t buffer = 80;
    double simplification = 0;
    double simplification_at_max_zoom = 0;

    // Limits for one tile, in stored bytes and in features. 0 means no limit.
    std::size_t max_size = 500'000;
    std::size_t max_features = 200'000;
    Thinning thinning = Thinning::Auto;

    TileFormat format = TileFormat::Mvt;
    Compression compression = Compression::Gzip;

    std::optional<Shard> shard;  ///< For a plan, only its count matters.

    static constexpr std::size_t unlimited = SIZE_MAX / 2;
    std::size_t most_bytes() const { return max_size == 0 ? unlimited : max_size; }
    std::size_t most_features() const { return max_features == 0 ? unlimited : max_features; }

    bool has_limits() const { return max_size > 0 || max_features > 0; }

    /// A screen pixel in tile units. Web maps draw a vector tile 512 pixels wide.
    double pixel() const { return extent / 512.0; }

    /// The simplification tolerance, in tile units. max_zoom must be set.
    double tolerance_at(int zoom) const {
        return zoom < *max_zoom ? simplification : simplification_at_max_zoom;
    }
};

}  // namespace tilewright::vector
