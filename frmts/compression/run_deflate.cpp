#include "frmts/compression/run_deflate.h"

#include <libdeflate.h>

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "frmts/compression/run_deflate.cpp"
#include <hwy/foreach_target.h>
// This one must come second.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace tilewright::deflate::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// Sets bit i if byte i equals byte i - 1. `bits` starts as zeros.
void mark_repeats(ByteView bytes, std::uint64_t* bits) {
    const auto mark_each = [&](std::size_t from, std::size_t to) {
        for (std::size_t i = from; i < to; ++i) {
            bits[i / 64] |= std::uint64_t{bytes[i] == bytes[i - 1]} << (i % 64);
        }
    };
    const hn::CappedTag<std::uint8_t, 64> d;
    std::size_t at = std::min<std::size_t>(64, bytes.size());
    mark_each(1, at);
    for (; at + hn::Lanes(d) <= bytes.size(); at += hn::Lanes(d)) {
        std::array<std::uint8_t, 8> mask{};
        hn::StoreMaskBits(d, hn::Eq(hn::LoadU(d, &bytes[at]), hn::LoadU(d, &bytes[at - 1])),
                          mask.data());
        bits[at / 64] |= load<std::uint64_t>(mask.data()) << (at % 64);
    }
    mark_each(at, bytes.size());
}

/// It has no vectors, but gains from the shift instructions that come with them.
HWY_FLATTEN std::uint8_t* put_runs(ByteView bytes, std::span<const Match> runs,
                                   const BlockCodes& codes, std::uint8_t* to) {
    return codes.put_block(bytes, runs, to);
}

}  // namespace tilewright::deflate::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tilewright::deflate {
namespace {

HWY_EXPORT(mark_repeats);
HWY_EXPORT(put_runs);

/// Counting every byte would take as long as writing it, and a sample gives codes nearly as good.
/// The stride is odd, and not a multiple of three, so that it falls on every channel.
constexpr std::size_t sample_stride = 7;

SymbolCounts count_symbols(ByteView bytes, std::span<const Match> runs) {
    SymbolCounts counts;
    std::fill_n(counts.literals.begin(), 256, 1);
    for (std::size_t at = 0; at < bytes.size(); at += sample_stride) {
        counts.literals[bytes[at]] += sample_stride;
    }
    for (const Match run : runs) {
        const std::size_t sampled =
            (run.start + run.length - 1) / sample_stride - (run.start - 1) / sample_stride;
        counts.literals[bytes[run.start]] -= static_cast<std::uint32_t>(sampled * sample_stride);
        ++counts.literals[split_length(run.length).symbol];
    }
    counts.distances[0] = static_cast<std::uint32_t>(runs.size());
    return counts;
}

}  // namespace

void RunEncoder::find_runs(ByteView bytes) {
    repeats_.assign(bytes.size() / 64 + 2, 0);
    HWY_DYNAMIC_DISPATCH(mark_repeats)(bytes, repeats_.data());

    runs_.clear();
    // Shorter runs cost as many bits as their literals, and more time.
    constexpr unsigned shortest_run = 5;
    std::size_t start = 0;
    std::uint64_t inside = 0;
    for (std::size_t word = 0; word + 1 < repeats_.size(); ++word) {
        std::uint64_t long_enough = repeats_[word];
        for (unsigned i = 1; i < shortest_run; ++i) {
            long_enough &= repeats_[word] >> i | repeats_[word + 1] << (64 - i);
        }
        for (std::uint64_t edges = long_enough ^ (long_enough << 1 | inside); edges != 0;
             edges &= edges - 1) {
            const std::size_t at = 64 * word + std::countr_zero(edges);
            if ((inside ^= 1) != 0) {
                start = at;
                continue;
            }
            for (const std::size_t end = at + shortest_run - 1; end - start >= shortest_match;) {
                const std::size_t length = std::min(end - start, longest_match);
                runs_.push_back(
                    {static_cast<std::uint32_t>(start), static_cast<std::uint16_t>(length), 1});
                start += length;
            }
        }
    }
}

ByteView RunEncoder::compress(ByteView bytes) {
    find_runs(bytes);
    const BlockCodes codes(count_symbols(bytes, runs_));
    std::uint8_t* const start = out_.room_for(2 * bytes.size() + 512);
    std::uint8_t* to = put_bytes(start, as_bytes("\x78\x01"));
    to = HWY_DYNAMIC_DISPATCH(put_runs)(bytes, runs_, codes, to);
    return {start, put_big_endian(to, libdeflate_adler32(1, bytes.data(), bytes.size()))};
}

}  // namespace tilewright::deflate
#endif
