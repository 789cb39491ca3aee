// WebP tiles, through libwebp.
#pragma once

#include "frmts/image/image.h"
#include "frmts/port/bytes.h"

namespace tilewright::webp {

Bytes encode(const Image& image, int quality, bool lossless);

ImageSize read_size(ByteView file);
Image decode(ByteView file);

}  // namespace tilewright::webp
