// AVIF tiles, through libavif. Without it, each of these throws a UsageError that says so.
#pragma once

#include "frmts/image/image.h"
#include "frmts/port/bytes.h"

namespace tilewright::avif {

void require_library();

Bytes encode(const Image& image, int quality, bool lossless);

ImageSize read_size(ByteView file);
Image decode(ByteView file);

}  // namespace tilewright::avif
