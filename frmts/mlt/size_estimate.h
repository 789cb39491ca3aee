// Estimating what bytes take once compressed, to choose between encodings.
#pragma once

#include "frmts/port/bytes.h"

namespace tilewright::mlt {

/// Fewer bytes than this are taken not to shrink.
inline constexpr std::size_t least_to_estimate = 48;

/// Models deflate: repeats become matches, and other bytes cost their entropy. It is several times
/// quicker than compressing, and uses only integers, so every processor makes the same choice.
std::size_t estimate_compressed_size(ByteView bytes);

}  // namespace tilewright::mlt
