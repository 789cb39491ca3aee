// Decoding FastPFOR: Lemire and Boytsov, "Decoding billions of integers per second through
// vectorization" (2015). MLT has it in big-endian words, with blocks of 256 values.
#pragma once

#include "frmts/port/bytes.h"

namespace tilewright::mlt {

/// Throws a FormatError unless the bytes hold `count` values.
std::vector<std::uint32_t> decode_fastpfor(ByteView bytes, std::size_t count);

}  // namespace tilewright::mlt
