// What a source's pixels show about the way that its bands were understood.
#pragma once

#include "alg/raster/source/bands.h"

namespace tilewright::raster {

struct Findings {
    bool rounded_values = false;
    bool stretched_to_nodata = false;  ///< Whether -scale gave a pixel with data the nodata value.

    // Counts of pixels by their alpha.
    std::uint64_t opaque_pixels = 0;
    std::uint64_t translucent_pixels = 0;

    void count_alpha(unsigned alpha) {
        opaque_pixels += alpha == 255 ? 1 : 0;
        translucent_pixels += alpha > 0 && alpha < 255 ? 1 : 0;
    }
    void count_alpha(std::span<const Pixel> pixels) {
        for (const Pixel pixel : pixels) count_alpha(alpha_of(pixel));
    }

    void add(const Findings& other);

    /// Warns of whatever may have spoilt the picture, and says how to mend it.
    void report(const Bands& bands) const;
};

}  // namespace tilewright::raster
