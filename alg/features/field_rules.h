// The layer options that name attributes, with those resolved to their keys in the tile layer.
#pragma once

#include "alg/features/accumulator.h"

namespace tilewright::vector {

/// The attribute that says how many points a cluster stands for, as MapLibre and tippecanoe name
/// it.
inline constexpr const char* point_count_name = "point_count";

struct FieldZoom {
    std::size_t key;
    int min_zoom;
};

struct FieldRules {
    std::vector<FieldZoom> field_zooms;
    std::vector<Accumulation> accumulations;
    std::optional<std::size_t> point_count_key;  ///< For a layer with clusters.
};

}  // namespace tilewright::vector
