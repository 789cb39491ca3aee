#include "frmts/mlt/fastpfor.h"

#include <algorithm>
#include <array>

#include "frmts/mlt/byte_reader.h"

namespace tilewright::mlt {
namespace {

constexpr std::size_t block_size = 256;
constexpr std::size_t page_size = 65536;
constexpr const char* fastpfor_stream = "a FastPFOR stream";

[[noreturn]] void refuse_fastpfor(const char* fault) {
    throw FormatError("{} has {}", fastpfor_stream, fault);
}

std::uint32_t read_word(ByteReader& in) {
    return load<std::uint32_t>(in.bytes(4).data());
}

/// Integers of one width, packed from the lowest bit up and padded to a whole word.
class PackedIntegers {
  public:
    PackedIntegers() = default;
    PackedIntegers(ByteReader& in, std::uint64_t count, unsigned width)
        : at_(in.bytes((count * width + 31) / 32 * 4).data()), left_(count), width_(width) {}

    std::uint32_t next() {
        if (left_ == 0) refuse_fastpfor("too few exceptions");
        --left_;
        if (pending_count_ < width_) {
            pending_ |= std::uint64_t{load<std::uint32_t>(at_)} << pending_count_;
            pending_count_ += 32;
            at_ += 4;
        }
        const std::uint64_t value = pending_ & ((std::uint64_t{1} << width_) - 1);
        pending_ >>= width_;
        pending_count_ -= width_;
        return static_cast<std::uint32_t>(value);
    }

  private:
    const std::uint8_t* at_ = nullptr;
    std::uint64_t left_ = 0;
    unsigned width_ = 0;
    std::uint64_t pending_ = 0;
    unsigned pending_count_ = 0;
};

/// A page has the low bits of every value, a description of each block, and then the high bits of
/// the values that have some (the exceptions), gathered by their width.
void decode_page(ByteReader& in, std::span<std::uint32_t> out) {
    const std::uint64_t words_to_descriptions = read_word(in);
    if (words_to_descriptions == 0) refuse_fastpfor("a page without a length");
    ByteReader low_bits(in.bytes(4 * (words_to_descriptions - 1)), fastpfor_stream);
    const std::uint64_t description_bytes = read_word(in);
    ByteReader descriptions(in.bytes((description_bytes + 3) / 4 * 4), fastpfor_stream);

    std::array<PackedIntegers, 33> high_bits;
    const std::uint32_t widths = read_word(in);
    for (unsigned width = 2; width <= 32; ++width) {
        if ((widths >> (width - 1) & 1) == 0) continue;
        const std::uint32_t count = read_word(in);
        high_bits[width] = {in, count, width};
    }

    for (; !out.empty(); out = out.subspan(block_size)) {
        const unsigned width = descriptions.byte();
        const unsigned exceptions = descriptions.byte();
        const unsigned full_width = exceptions > 0 ? descriptions.byte() : width;
        if (full_width > 32 || (exceptions > 0 && full_width <= width)) {
            refuse_fastpfor("a block with an impossible width");
        }
        PackedIntegers low(low_bits, block_size, width);
        for (std::uint32_t& value : out.first(block_size)) value = low.next();
        // One high bit can only be 1, and is not stored.
        for (const std::uint8_t position : descriptions.bytes(exceptions)) {
            out[position] |= (full_width == width + 1 ? 1 : high_bits[full_width - width].next())
                             << width;
        }
    }
}

/// Unlike in a varint, it is the last byte that has its top bit set.
std::uint32_t read_variable_bytes(ByteReader& in) {
    std::uint32_t value = 0;
    for (int shift = 0; shift < 32; shift += 7) {
        const std::uint32_t byte = in.byte();
        value |= (byte & 0x7F) << shift;
        if (byte >= 0x80) return value;
    }
    refuse_fastpfor("a value of more than 32 bits");
}

}  // namespace

std::vector<std::uint32_t> decode_fastpfor(ByteView bytes, std::size_t count) {
    if (count == 0) return {};
    // A block takes at least two bytes.
    if (bytes.size() % 4 != 0 || count / block_size > bytes.size() / 2) {
        refuse_fastpfor("the wrong length");
    }
    Bytes little_endian(bytes.size());
    for (std::size_t i = 0; i < bytes.size(); i += 4) {
        store(&little_endian[i], big_endian(bytes.subspan(i, 4)));
    }
    ByteReader in(little_endian, fastpfor_stream);
    const std::size_t in_blocks = read_word(in);
    if (in_blocks != count - count % block_size) refuse_fastpfor("the wrong number of blocks");

    std::vector<std::uint32_t> values(count);
    for (std::size_t at = 0; at < in_blocks; at += page_size) {
        decode_page(in, std::span(values).subspan(at, std::min(page_size, in_blocks - at)));
    }
    for (std::size_t at = in_blocks; at < count; ++at) values[at] = read_variable_bytes(in);
    return values;
}

}  // namespace tilewright::mlt
