// JPEG tiles, through libjpeg-turbo.
#pragma once

#include "frmts/image/image.h"
#include "frmts/port/bytes.h"

namespace tilewright::jpeg {

/// Alpha is ignored. With `grey`, the file has one channel.
Bytes encode(const Image& image, int quality, bool grey);

ImageSize read_size(ByteView file);
Image decode(ByteView file);

}  // namespace tilewright::jpeg
