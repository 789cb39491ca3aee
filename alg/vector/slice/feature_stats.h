// Counting what goes into a tileset: features, their values, and those that could not be used.
#pragma once

#include "alg/features/piece.h"
#include "frmts/mvt/layer_info.h"

namespace tilewright::vector {

/// Each worker keeps one, and add() merges them. The result does not depend on which worker saw
/// which feature.
struct FeatureStats {
    struct Layer {
        std::array<std::uint64_t, 4> features{};  ///< By GeometryType.
        std::vector<mvt::FieldStats> fields;      ///< By key.
        std::uint64_t attribute_bytes = 0;
    };

    std::vector<Layer> layers;
    Box box;                          ///< Of the features on the map.
    std::uint64_t unplaced = 0;       ///< With coordinates that are NaN or nowhere on Earth.
    std::uint64_t off_map = 0;        ///< Beyond the Mercator limit.
    std::uint64_t too_small = 0;      ///< Nothing is left of them at their highest zoom.
    std::uint64_t outside_zooms = 0;  ///< Their own zooms and their layer's have none in common.

    void count(const Piece& head);

    /// For a feature that is made from others, and may have values that they do not.
    void count_values(const Piece& head);
    void add(const FeatureStats& other);

  private:
    /// A direct-mapped cache of the hashes of values that have been counted. Most values repeat,
    /// and a hit here saves a set lookup.
    std::vector<std::uint64_t> seen_ = std::vector<std::uint64_t>(8192);
};

}  // namespace tilewright::vector
