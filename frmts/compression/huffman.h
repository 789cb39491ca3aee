// The Huffman codes of one DEFLATE block, and writing with them (RFC 1951, section 3.2).
#pragma once

#include <array>

#include "frmts/port/bytes.h"

namespace tilewright::deflate {

inline constexpr std::size_t shortest_match = 3;
inline constexpr std::size_t longest_match = 258;
inline constexpr std::size_t end_of_block = 256;

/// One less than the format allows, so that four literals fit between two flushes.
inline constexpr int longest_code = 14;

/// Writes bits from the lowest up. The buffer needs eight bytes to spare.
class BitWriter {
  public:
    explicit BitWriter(std::uint8_t* to) : to_(to) {}

    /// Up to 56 bits may be put between flushes.
    void put(std::uint64_t bits, unsigned count) {
        pending_ |= bits << count_;
        count_ += count;
    }

    void flush() {
        store(to_, pending_);
        to_ += count_ >> 3;
        pending_ >>= count_ & ~7U;
        count_ &= 7;
    }

    /// Pads to a whole byte, and returns the end.
    std::uint8_t* finish() {
        flush();
        return to_ + (count_ + 7) / 8;
    }

  private:
    std::uint8_t* to_;
    std::uint64_t pending_ = 0;
    unsigned count_ = 0;
};

/// How a match's length or distance is written: a symbol, then extra bits.
struct Split {
    unsigned symbol;
    unsigned extra;
    unsigned extra_count;
};

inline Split split_length(std::size_t length) {
    const auto rest = static_cast<unsigned>(length - shortest_match);
    if (length == longest_match) return {285, 0, 0};
    const auto count = static_cast<unsigned>(std::bit_width(rest | 4)) - 3;
    return {257 + 4 * count + (rest >> count), rest & ((1U << count) - 1), count};
}

inline Split split_distance(std::size_t distance) {
    const auto rest = static_cast<unsigned>(distance - 1);
    const auto count = static_cast<unsigned>(std::bit_width(rest | 2)) - 2;
    return {2 * count + (rest >> count), rest & ((1U << count) - 1), count};
}

/// Bytes that repeat earlier ones.
struct Match {
    std::uint32_t start;
    std::uint16_t length;
    std::uint16_t distance;
};

struct Code {
    std::uint16_t bits = 0;
    std::uint16_t length = 0;
};

/// How many codes have each length.
using LengthCounts = std::array<std::uint32_t, 16>;

/// Gives codes their bits from their lengths (section 3.2.2), reversed for a BitWriter.
void assign_bits(std::span<Code> codes, const LengthCounts& counts);

/// Of a literal or a length, in the codes that the format defines.
inline std::uint8_t fixed_code_length(std::size_t symbol) {
    return symbol < 144 ? 8 : symbol < 256 ? 9 : symbol < 280 ? 7 : 8;
}

/// The order in which a header lists the codes that spell the other codes' lengths.
inline constexpr std::array<std::uint8_t, 19> code_length_order{16, 17, 18, 0, 8,  7, 9,  6, 10, 5,
                                                                11, 4,  12, 3, 13, 2, 14, 1, 15};

struct SymbolCounts {
    std::array<std::uint32_t, 288> literals{};  ///< And the end of the block, and lengths.
    std::array<std::uint32_t, 30> distances{};
};

class BlockCodes {
  public:
    /// The codes that the format defines, which need no header.
    static const BlockCodes& fixed();

    /// The best codes for these counts.
    explicit BlockCodes(SymbolCounts counts);

    /// The bits that the header and the symbols take, without the extra bits of matches.
    std::size_t cost(const SymbolCounts& counts) const;

    /// Writes the one block of a stream, and returns its end. There must be room for twice the
    /// bytes, and 512 more. What the matches do not cover is written as literals.
    std::uint8_t* put_block(ByteView bytes, std::span<const Match> matches,
                            std::uint8_t* to) const {
        BitWriter header(to);
        put_header(header);
        // A copy whose address is never taken stays in registers.
        BitWriter out = header;
        std::size_t at = 0;
        for (const Match match : matches) {
            put_literals(out, bytes.subspan(at, match.start - at));
            put_match(out, match.length, match.distance);
            at = match.start + match.length;
        }
        put_literals(out, bytes.subspan(at));
        put_symbol(out, end_of_block);
        return out.finish();
    }

  private:
    BlockCodes() = default;
    void make_header();
    void put_header(BitWriter& out) const;

    void put_symbol(BitWriter& out, std::size_t symbol) const {
        out.put(literals_[symbol].bits, literals_[symbol].length);
    }

    void put_literals(BitWriter& out, ByteView bytes) const {
        const std::uint8_t* at = bytes.data();
        const std::uint8_t* end = at + bytes.size();
        for (; end - at >= 4; at += 4) {
            // Joining the codes in pairs first keeps the chain of dependent shifts short.
            const auto pair = [&](std::size_t i) {
                const Code a = literals_[at[i]];
                const Code b = literals_[at[i + 1]];
                return std::pair<std::uint64_t, unsigned>(
                    a.bits | std::uint32_t{b.bits} << a.length, a.length + b.length);
            };
            const auto [low, low_count] = pair(0);
            const auto [high, high_count] = pair(2);
            out.put(low | high << low_count, low_count + high_count);
            out.flush();
        }
        for (; at != end; ++at) put_symbol(out, *at);
        out.flush();
    }

    void put_match(BitWriter& out, std::size_t length, std::size_t distance) const {
        const Split l = split_length(length);
        const Split d = split_distance(distance);
        put_symbol(out, l.symbol);
        out.put(l.extra, l.extra_count);
        out.put(distances_[d.symbol].bits, distances_[d.symbol].length);
        out.put(d.extra, d.extra_count);
        out.flush();
    }

    std::array<Code, 288> literals_;
    std::array<Code, 30> distances_;
    std::array<std::uint8_t, 320> header_{};
    std::size_t header_bits_ = 0;
};

}  // namespace tilewright::deflate
