// What decides the content of vector tiles.
#pragma once

#include <cstdint>
#include <optional>

#include "alg/shard/shard.h"
#include "frmts/compression/compression.h"

namespace tilewright::vector {

inline constexpr int highest_zoom = 22;

enum class Thinning : std::uint8_t { Densest, Smallest, None };

struct Options {
    int min_zoom = 0;
    std::optional<int> max_zoom = 5;  ///< Nothing means: choose it from the data.

    // In tile units.
    std::int32_t extent = 4096;
    std::int32_t buffer = 80;
    double simplification = 0;
    double simplification_at_max_zoom = 0;

    // 0 lifts either.
    std::size_t max_size = 500'000;
    std::size_t max_features = 200'000;
    Thinning thinning = Thinning::Densest;

    Compression compression = Compression::Gzip;

    std::optional<shard::Shard> shard;

    /// Only once max_zoom is settled.
    double tolerance_at(int zoom) const {
        return zoom < *max_zoom ? simplification : simplification_at_max_zoom;
    }
};

}  // namespace tilewright::vector
