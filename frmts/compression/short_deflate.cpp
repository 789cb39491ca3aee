#include "frmts/compression/short_deflate.h"

#include <libdeflate.h>

#include <algorithm>

namespace tilewright::deflate {
namespace {

/// Below this many bytes, codes of a block's own seldom pay for their header.
constexpr std::size_t shortest_with_own_codes = 400;

/// Deflate, with no name, time or system (RFC 1952).
constexpr std::array<std::uint8_t, 10> gzip_header{0x1F, 0x8B, 8, 0, 0, 0, 0, 0, 0, 0xFF};

}  // namespace

/// Greedy, and only against the latest place that starts the same way.
void ShortEncoder::find_matches(ByteView bytes) {
    const int bits = std::clamp(static_cast<int>(std::bit_width(bytes.size())) + 1, 6, 12);
    std::fill_n(latest_.begin(), 1 << bits, 0);
    const std::uint8_t* const data = bytes.data();
    const auto three_at = [&](std::size_t at) { return load<std::uint32_t>(data + at) << 8; };
    const auto slot = [&](std::size_t at) -> std::uint16_t& {
        return latest_[three_at(at) * 0x9E3779B1U >> (32 - bits)];
    };

    matches_.clear();
    for (std::size_t at = 1; at + 4 <= bytes.size();) {
        const std::size_t earlier = std::exchange(slot(at), at);
        if (three_at(earlier) != three_at(at)) {
            ++at;
            continue;
        }
        const std::size_t most = std::min(longest_match, bytes.size() - at);
        std::size_t length = shortest_match;
        while (length < most && data[earlier + length] == data[at + length]) ++length;
        matches_.push_back({static_cast<std::uint32_t>(at), static_cast<std::uint16_t>(length),
                            static_cast<std::uint16_t>(at - earlier)});
        for (const std::size_t end = at + length; ++at < end;) {
            if (at + 4 <= bytes.size()) slot(at) = static_cast<std::uint16_t>(at);
        }
    }
}

SymbolCounts ShortEncoder::count_symbols(ByteView bytes) const {
    SymbolCounts counts;
    std::size_t at = 0;
    for (const Match match : matches_) {
        for (; at < match.start; ++at) ++counts.literals[bytes[at]];
        ++counts.literals[split_length(match.length).symbol];
        ++counts.distances[split_distance(match.distance).symbol];
        at += match.length;
    }
    for (; at < bytes.size(); ++at) ++counts.literals[bytes[at]];
    return counts;
}

ByteView ShortEncoder::compress(ByteView bytes) {
    find_matches(bytes);
    std::uint8_t* const start = out_.room_for(2 * bytes.size() + 512);
    std::uint8_t* to = put_bytes(start, gzip_header);
    if (bytes.size() < shortest_with_own_codes) {
        to = BlockCodes::fixed().put_block(bytes, matches_, to);
    } else {
        const SymbolCounts counts = count_symbols(bytes);
        const BlockCodes own(counts);
        to = (own.cost(counts) < BlockCodes::fixed().cost(counts) ? own : BlockCodes::fixed())
                 .put_block(bytes, matches_, to);
    }
    store(to, libdeflate_crc32(0, bytes.data(), bytes.size()));
    store(to + 4, static_cast<std::uint32_t>(bytes.size()));
    return {start, to + 8};
}

}  // namespace tilewright::deflate
