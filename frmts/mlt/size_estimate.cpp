#include "frmts/mlt/size_estimate.h"

#include <algorithm>
#include <array>

namespace tilewright::mlt {
namespace {

/// A stream that is longer than all of these is judged by them. Positions must fit in 16 bits.
constexpr std::size_t samples = 4;
constexpr std::size_t sample_bytes = 12288;

/// Costs are in 256ths of a bit.
constexpr std::uint64_t one_bit = 256;

/// Shorter repeats seldom cost less than their bytes.
constexpr std::size_t least_match = 5;
constexpr std::size_t longest_match = 258;

/// A straight line between powers of two, plus the parabola that is nearest to the rest.
std::uint64_t log2_of(std::uint32_t value) {
    const std::uint64_t whole = std::bit_width(value) - 1;
    const std::uint64_t part = (value * one_bit >> whole) - one_bit;
    return whole * one_bit + part + (part * (one_bit - part) * 88 >> 16);
}

std::uint64_t cost_of_literals(const std::array<std::uint16_t, 256>& counts, std::uint32_t total) {
    constexpr std::uint64_t entry_in_table = 3 * one_bit;
    std::uint64_t cost = 0;
    for (const std::uint16_t count : counts) {
        if (count == 0) continue;
        // A Huffman code has at least one bit.
        cost += entry_in_table + count * std::max(one_bit, log2_of(total) - log2_of(count));
    }
    return std::min(cost, 8 * one_bit * total);
}

std::uint64_t cost_of(ByteView bytes) {
    const std::uint8_t* const data = bytes.data();
    const std::size_t size = bytes.size();

    const int hash_bits = std::min(static_cast<int>(std::bit_width(size)), 12);
    std::array<std::uint16_t, 4096> latest;
    std::fill_n(latest.begin(), 1 << hash_bits, 0);
    const auto start_at = [&](std::size_t at) {
        return load<std::uint64_t>(data + at) << (64 - 8 * least_match);
    };

    std::array<std::uint16_t, 256> counts{};
    std::size_t matched = 0;
    std::uint64_t cost = 0;
    std::size_t at = 0;
    for (++counts[data[at++]]; at + sizeof(std::uint64_t) <= size;) {
        const std::uint64_t start = start_at(at);
        const std::size_t earlier =
            std::exchange(latest[start * 0x9E3779B97F4A7C15U >> (64 - hash_bits)], at);
        if (start_at(earlier) != start) {
            ++counts[data[at++]];
            continue;
        }
        const std::size_t most = std::min(longest_match, size - at);
        std::size_t length = least_match;
        while (length < most && data[earlier + length] == data[at + length]) ++length;
        // The codes of the length and the distance, and the distance's extra bits.
        cost += (8 + std::bit_width(at - earlier)) * one_bit;
        matched += length;
        at += length;
    }
    for (; at < size; ++at) ++counts[data[at]];
    return cost + cost_of_literals(counts, static_cast<std::uint32_t>(size - matched));
}

}  // namespace

std::size_t estimate_compressed_size(ByteView bytes) {
    if (bytes.size() < least_to_estimate) return bytes.size();
    if (bytes.size() <= samples * sample_bytes) return cost_of(bytes) / (8 * one_bit);
    std::uint64_t cost = 0;
    for (std::size_t i = 0; i < samples; ++i) {
        const std::size_t start = (bytes.size() - sample_bytes) / (samples - 1) * i;
        cost += cost_of(bytes.subspan(start, sample_bytes));
    }
    return cost * bytes.size() / (samples * sample_bytes) / (8 * one_bit);
}

}  // namespace tilewright::mlt
