// Reading streams, which are what the columns of a layer are made of (MLT, Streams).
#pragma once

#include "frmts/mlt/byte_reader.h"
#include "frmts/mlt/schema.h"
#include "frmts/port/limits.h"

namespace tilewright::mlt {

/// Runs let a few bytes stand for any number of values. MVT has none, so the limit on its bytes
/// bounds its values too. This is that bound, at four bytes for a value.
inline constexpr std::size_t values_in_tile = limits::tile_bytes / 4;

struct Stream {
    StreamType type = StreamType::Data;
    Logical logical = Logical::None;
    Physical physical = Physical::None;
    std::uint32_t morton_shift = 0;
    std::uint64_t count = 0;  ///< Of values, with runs expanded.
    std::uint64_t runs = 0;
    ByteView payload;
};

/// Reads the header, and steps over the payload. Only the column knows that a data stream holds
/// booleans, whose header is shorter.
void read_stream(ByteReader& from, Stream& stream, bool holds_booleans);

inline Stream read_stream(ByteReader& in) {
    Stream stream;
    read_stream(in, stream, false);
    return stream;
}

/// Decodes streams, and counts what they expand to against the limits for one tile.
class StreamDecoder {
  public:
    void start_tile() { values_ = text_bytes_ = 0; }

    /// Both replace `out`. Signed values come as their two's complement.
    void integers(const Stream& stream, bool is_signed, std::vector<std::uint32_t>& out);
    void integers(const Stream& stream, bool is_signed, std::vector<std::uint64_t>& out);

    /// Appends a bitmap, lowest bit first, whose spare bits are clear. Returns how many are set.
    std::size_t booleans(const Stream& stream, Bytes& out);

    /// These throw a FormatError at the limit. Call them before reserving the memory.
    void count_values(std::uint64_t count) {
        if (count > values_in_tile - values_) refuse_values();
        values_ += count;
    }
    void count_text(std::uint64_t bytes);

  private:
    [[noreturn]] static void refuse_values();

    template <class Word>
    void decode(const Stream& stream, bool is_signed, std::vector<Word>& runs,
                std::vector<Word>& out);

    std::size_t values_ = 0;
    std::size_t text_bytes_ = 0;
    std::vector<std::uint32_t> runs_;
    std::vector<std::uint64_t> long_runs_;
};

inline bool bit_at(ByteView bitmap, std::size_t position) {
    return (bitmap[position / 8] >> position % 8 & 1) != 0;
}

/// Calls `visit(position)` for each bit that is set, in order.
template <class Visit>
void for_each_bit(ByteView bitmap, const Visit& visit) {
    for (std::size_t i = 0; i < bitmap.size(); ++i) {
        for (unsigned bits = bitmap[i]; bits != 0; bits &= bits - 1) {
            visit(8 * i + std::countr_zero(bits));
        }
    }
}

[[noreturn]] void refuse_count(const Stream& stream, std::uint64_t expected);

/// Throws a FormatError unless the stream has that many values.
inline void expect_count(const Stream& stream, std::uint64_t expected) {
    if (stream.count != expected) refuse_count(stream, expected);
}

/// The payload of a stream of floats or doubles, checked to be `count` words of `size` bytes.
ByteView plain_words(const Stream& stream, std::size_t size);

}  // namespace tilewright::mlt
