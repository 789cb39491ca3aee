// Gzip for buffers of a few kilobytes, which is what most vector tiles are. A general compressor
// spends longer on clearing its tables than this takes in all.
#pragma once

#include <array>

#include "frmts/compression/huffman.h"

namespace tilewright::deflate {

class ShortEncoder {
  public:
    static constexpr std::size_t longest_input = 4096;

    /// A gzip stream, valid until the next call.
    ByteView compress(ByteView bytes);

  private:
    void find_matches(ByteView bytes);
    SymbolCounts count_symbols(ByteView bytes) const;

    std::array<std::uint16_t, 4096> latest_{};  ///< By hash: where those bytes were last seen.
    std::vector<Match> matches_;
    ByteBuffer out_;
};

}  // namespace tilewright::deflate
