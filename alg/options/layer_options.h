// What decides the content of one vector layer: its creation options, or its entry in CONF.
#pragma once

#include "alg/options/values.h"

namespace tilewright::vector {

/// Count is a sum in which a feature with no value counts as 1.
enum class Aggregate : std::uint8_t { Sum, Mean, Min, Max, Count };

/// Fields are named as the user typed them.
struct LayerOptions {
    std::string name;
    std::string description;
    std::optional<int> min_zoom;  ///< These three default to the tileset's.
    std::optional<int> max_zoom;
    std::optional<Thinning> thinning;

    std::string id_field;
    std::string priority_field;
    std::string min_zoom_field;
    std::string max_zoom_field;
    std::vector<std::pair<std::string, int>> field_min_zooms;
    std::vector<std::pair<std::string, Aggregate>> accumulate;

    double drop_rate = 1;
    std::optional<int> base_zoom;
    double cluster_distance = 0;  ///< In screen pixels. 0 means no clusters.
    std::optional<int> cluster_max_zoom;
    bool merge_lines = false;

    /// The options that features which are appended later must follow too, as a JSON object. Empty
    /// if there are none.
    std::string remembered;

    /// The lowest top zoom at which these options leave nothing out.
    int needed_zoom() const;

    /// Whether a feature's form depends on the other features of its source.
    bool needs_whole_layer() const { return drop_rate > 1 || cluster_distance > 0 || merge_lines; }
};

/// Throws a UsageError for a value that is malformed, or that does not go with another.
LayerOptions layer_options(const OptionValues& values);

/// The member of a `vector_layers` entry that has LayerOptions::remembered.
inline constexpr const char* remembered_layer_key = "tilewright_options";

/// Reads that member's JSON, which may be empty.
OptionValues remembered_layer_options(const std::string& json);

}  // namespace tilewright::vector
