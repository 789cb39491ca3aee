// What became of the features, in words for the user.
#pragma once

#include <string>

#include "alg/vector/encode/tile_encoder.h"

namespace tilewright::vector {

struct Report {
    std::uint64_t features = 0;
    std::uint64_t without_geometry = 0;
    std::uint64_t unplaced = 0;
    std::uint64_t off_map = 0;
    std::uint64_t too_small = 0;
    std::uint64_t unusable_ids = 0;
    Losses losses;

    /// Everything that was left out, each with the option that changes it. Empty if nothing was.
    std::string describe(const Options& options) const;
};

}  // namespace tilewright::vector
