// What became of the features, in words for the user.
#pragma once

#include <set>
#include <string>
#include <vector>

#include "alg/vector/encode/losses.h"

namespace tilewright::vector {

struct Report {
    std::uint64_t features = 0;
    std::uint64_t without_geometry = 0;
    std::uint64_t unplaced = 0;
    std::uint64_t off_map = 0;
    std::uint64_t too_small = 0;
    std::uint64_t outside_zooms = 0;
    std::uint64_t unusable_ids = 0;
    std::uint64_t unusable_zooms = 0;
    Losses losses;
    std::set<std::string> absent_fields;  ///< Their FIELD_MINZOOM is above their layer's zooms.
    std::set<int> widened_zooms;          ///< Where clusters are wider than CLUSTER_DISTANCE.

    /// What MAXZOOM=AUTO would take, if MAXZOOM was not given and its default is too low.
    std::optional<int> better_zoom;

    /// The text of each warning: all that was left out, each with the option that changes it.
    std::vector<std::string> describe(const Options& options) const;
};

}  // namespace tilewright::vector
