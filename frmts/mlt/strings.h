// Decoding lists of strings: plain, or compressed with FSST (MLT, String Columns).
#pragma once

#include <list>
#include <string>

#include "frmts/mlt/stream.h"

namespace tilewright::mlt {

/// The streams of a string column, by their roles. Their order differs from layout to layout.
struct StringStreams {
    const Stream* present = nullptr;
    const Stream* offsets = nullptr;  ///< Positions in a dictionary.
    const Stream* lengths = nullptr;
    const Stream* text = nullptr;
    const Stream* symbol_lengths = nullptr;
    const Stream* symbols = nullptr;

    explicit StringStreams(std::span<const Stream> streams);
};

/// The strings of a layer. Each points into the tile, or into text that is kept here.
class StringTable {
  public:
    void clear();
    std::span<const std::string_view> all() const { return strings_; }

    /// Appends the strings that the lengths and the text give.
    void add(const StringStreams& streams, StreamDecoder& decoder);

    /// Appends one, and returns it.
    std::string_view add(std::string text);

  private:
    std::string_view expand_fsst(const StringStreams& streams, StreamDecoder& decoder);

    std::vector<std::string_view> strings_;
    std::list<std::string> owned_;
    std::vector<std::uint32_t> lengths_;
};

/// Replaces `out` with the offsets of a stream, each checked against the size of its dictionary.
void read_offsets(const Stream& stream, std::size_t dictionary_size, StreamDecoder& decoder,
                  std::vector<std::uint32_t>& out);

}  // namespace tilewright::mlt
