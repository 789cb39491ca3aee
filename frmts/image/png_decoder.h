// Reading PNG tiles of every colour type and depth.
#pragma once

#include "frmts/image/image.h"
#include "frmts/port/bytes.h"

namespace tilewright::png {

ImageSize read_size(ByteView file);
Image decode(ByteView file);

}  // namespace tilewright::png
