// Inflating a DEFLATE stream (RFC 1951) while noting where it could be cut, which no library tells.
#pragma once

#include <span>

#include "frmts/compression/huffman.h"

namespace tilewright::deflate {

/// A place between two symbols of a block.
struct Cut {
    std::uint32_t inflated;   ///< How many bytes the stream before it gives.
    std::uint32_t bit;        ///< Its position in the stream.
    std::uint32_t block_bit;  ///< That of the block's first bit, which says if it is the last.
    Code end_of_block;
};

/// Keeps its memory from stream to stream.
class Inflater {
  public:
    static constexpr std::size_t longest_input = std::size_t{16} << 20;

    /// Returns false unless the stream is valid, has nothing after it, and gives `size` bytes. That
    /// and its own size must be at most longest_input, and its blocks not absurdly short.
    bool inflate(ByteView stream, std::size_t size);

    ByteView bytes() const { return out_; }

    /// Ascending, and about a hundred bytes apart.
    std::span<const Cut> cuts() const { return cuts_; }

  private:
    ByteBuffer in_;
    ByteBuffer out_;
    BulkVector<Cut> cuts_;
};

}  // namespace tilewright::deflate
