#include "alg/raster/source/findings.h"

#include "frmts/port/error.h"

namespace tilewright::raster {

void Findings::add(const Findings& other) {
    rounded_values |= other.rounded_values;
    stretched_to_nodata |= other.stretched_to_nodata;
    opaque_pixels += other.opaque_pixels;
    translucent_pixels += other.translucent_pixels;
}

void Findings::report(const Bands& bands) const {
    if (rounded_values) {
        warn(
            "the source's values were rounded to whole numbers; -ot Byte -scale stretches them, "
            "and ELEVATION_TYPE keeps heights");
    }
    if (stretched_to_nodata) {
        warn(
            "-scale gave some pixels the nodata value, so they are transparent; stretch to a range "
            "without it, as in -scale MIN MAX 1 255 -exponent 1 -a_nodata 0");
    }
    if (!bands.doubts_alpha()) return;
    // A real alpha band is translucent only along its edges, unless it was drawn that way.
    const bool is_hazy = translucent_pixels > opaque_pixels / 20;
    const bool is_grey = bands.values.size() == 1;
    if (bands.alpha_origin == Bands::AlphaOrigin::Guessed && is_hazy) {
        warn(
            "band {0} has no label and was taken as alpha, so the image is see-through; if it is "
            "something else, such as infrared, choose the colours with {1}, and if it is alpha, "
            "say so with -colorinterp_{0} alpha",
            bands.alpha, is_grey ? "-b 1" : "-b 1 -b 2 -b 3 or -b 3 -b 2 -b 1");
    } else if (bands.alpha_origin == Bands::AlphaOrigin::Stretched &&
               (opaque_pixels == 0 || translucent_pixels > opaque_pixels)) {
        warn(
            "the alpha band was stretched with the colours, so the image is see-through; stretch "
            "only those, with {} in place of -scale, or leave band {} out with {}",
            is_grey ? "-scale_1" : "-scale_1, -scale_2 and -scale_3", bands.alpha,
            is_grey ? "-b 1" : "-b 1 -b 2 -b 3");
    } else if (bands.alpha_origin == Bands::AlphaOrigin::Wide && opaque_pixels == 0 && is_hazy) {
        warn(
            "the alpha band is nowhere 255 or 65535, so the image is see-through; -scale_{} 0 MAX "
            "0 255 makes MAX opaque",
            bands.alpha);
    }
}

}  // namespace tilewright::raster
