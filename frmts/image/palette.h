// Reducing an image to 256 colours, transparency included.
#pragma once

#include "frmts/image/image.h"
#include "frmts/port/bytes.h"

namespace tilewright {

struct IndexedImage {
    ImageSize size;
    std::vector<Pixel> palette;  ///< The transparent colours come first.
    Bytes indexes;
};

/// Exact if the image has no more than 256 colours. Clear pixels stay clear and opaque ones opaque.
/// `dither` spreads the error by the method of Floyd and Steinberg.
IndexedImage quantize(const Image& image, bool dither);

}  // namespace tilewright
