// Keeping the one-pixel lines of a paletted map, which nearest-neighbour shrinking would skip.
#pragma once

#include "alg/raster/warp/resample.h"

namespace tilewright::raster {

/// For a patch that Kernel::Nearest has filled. Each source pixel that differs from the pixels on
/// both of its sides is drawn where its centre falls, so no new colour appears. It does nothing
/// unless the source shrinks, by less than this.
inline constexpr double greatest_line_shrink = 2;
void restore_thin_lines(const Window& window, const Patch& patch, Image& tile);

}  // namespace tilewright::raster
