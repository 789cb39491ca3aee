// What thinning and encoding must know of a tile layer.
#pragma once

#include "alg/features/accumulator.h"
#include "alg/vector/thin/level.h"

namespace tilewright::vector {

struct TileLayer {
    std::string name;
    std::vector<std::string> keys;        ///< Attributes refer to them by position.
    std::vector<std::size_t> mixed_keys;  ///< Those that have values of several types.
    Thinning thinning = Thinning::Auto;
    std::vector<Accumulation> accumulations;
    int top_zoom = 0;

    /// Whether a point that is shown at one zoom must be shown at the higher ones. That cannot hold
    /// for clusters, or where points have zooms of their own.
    bool nests_points = true;

    double attribute_bytes = 0;  ///< The mean for a feature.

    ClassId class_of(std::uint32_t layer, mvt::GeometryType type) const {
        return {layer, thinning == Thinning::Auto ? type : mvt::GeometryType::Unknown};
    }

    /// Roughly how many small features fill a tile. It is the same at every zoom.
    double capacity(const Options& options) const {
        return std::min(static_cast<double>(options.most_features()),
                        static_cast<double>(options.most_bytes()) / (8 + 0.6 * attribute_bytes));
    }

    /// Thinning leaves something in each cell of a grid with 2^n cells along a tile's side, and
    /// this is n. Cells are 16 screen pixels wide, or wider if one feature in each would take more
    /// than a quarter of a tile.
    int isolation_bits(const Options& options) const {
        return std::clamp(std::ilogb(std::max(1.0, capacity(options) / 4)) / 2, 0, 5);
    }
};

}  // namespace tilewright::vector
