// Hashing: a digest that stands for a tile's bytes, and quick hashes for tables.
#pragma once

#define XXH_INLINE_ALL
#include <xxhash.h>

#include <cstdint>

#include "frmts/port/bytes.h"

namespace tilewright {

/// 128 bits make a chance collision unthinkable, so equal digests count as equal bytes.
struct Digest {
    std::uint64_t low = 0;
    std::uint64_t high = 0;

    bool operator==(const Digest&) const = default;

    struct Hash {
        std::size_t operator()(const Digest& digest) const noexcept { return digest.low; }
    };
};

inline Digest digest(ByteView bytes) {
    const XXH128_hash_t hash = XXH3_128bits(bytes.data(), bytes.size());
    return {hash.low64, hash.high64};
}

inline std::uint64_t hash(ByteView bytes) {
    return XXH3_64bits(bytes.data(), bytes.size());
}

/// Scatters integers. It is one-to-one, so distinct inputs never tie.
inline std::uint64_t scatter(std::uint64_t value) {
    value = (value ^ (value >> 31)) * 0x9E3779B97F4A7C15U;
    value = (value ^ (value >> 29)) * 0xD6E8FEB86659FD93U;
    return value ^ (value >> 32);
}

}  // namespace tilewright
