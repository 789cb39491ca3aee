// What a file from outside may ask of us. Each limit is far above real files; see docs/limits.md.
#pragma once

#include <cstddef>
#include <cstdint>

namespace tilewright::limits {

inline constexpr std::size_t mebibyte = std::size_t{1} << 20;

/// Sizes hold both as stored and once inflated.
inline constexpr std::size_t tile_bytes = 128 * mebibyte;
inline constexpr std::size_t directory_bytes = 16 * mebibyte;
inline constexpr std::size_t metadata_bytes = 32 * mebibyte;

inline constexpr int image_side = 8192;
inline constexpr int jpeg_scans = 100;
inline constexpr int leaf_depth = 4;
inline constexpr std::size_t json_depth = 64;
inline constexpr std::size_t json_keys = 16384;
inline constexpr std::size_t layers = 4096;
inline constexpr std::size_t features_in_tile = 4'000'000;
inline constexpr std::size_t vertices_in_feature = 8'000'000;

/// A query may run this many SQLite instructions, and this many more for each byte of the file.
inline constexpr std::uint64_t sqlite_steps = 10'000'000;
inline constexpr std::uint64_t sqlite_steps_per_byte = 10;

}  // namespace tilewright::limits
