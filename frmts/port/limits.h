// What a file from outside may ask of us. Each limit is far above real files; see docs/limits.md.
#pragma once

#include <cstddef>
#include <cstdint>

namespace tilewright::limits {

inline constexpr std::size_t mebibyte = std::size_t{1} << 20;

/// Sizes hold both as stored and once inflated.
inline constexpr std::size_t tile_bytes = 128 * mebibyte;
inline constexpr std::size_t directory_bytes = 128 * mebibyte;
inline constexpr std::size_t metadata_bytes = 32 * mebibyte;

/// In a directory and those above it. Tilemaker puts up to 10 million in a leaf; each takes 24
/// bytes.
inline constexpr std::size_t directory_entries = 12'000'000;

inline constexpr int image_side = 8192;
inline constexpr int jpeg_scans = 100;
inline constexpr int leaf_depth = 4;
inline constexpr std::size_t json_depth = 64;
inline constexpr std::size_t json_keys = 16384;
inline constexpr std::size_t json_values = 2'000'000;
inline constexpr std::size_t layers = 4096;
inline constexpr std::size_t features_in_tile = 2'000'000;
inline constexpr std::size_t vertices_in_tile = 8'000'000;

/// Clipping a tile's polygons may compare this many pairs of edges; two that meet count as 200.
inline constexpr std::uint64_t edge_pairs_in_tile = 50'000'000;

/// A query may run this many SQLite instructions and seconds of processor time, and as much again
/// for each so many bytes of the file.
inline constexpr std::uint64_t sqlite_steps = 10'000'000;
inline constexpr double sqlite_seconds = 0.5;
inline constexpr std::uint64_t sqlite_bytes_for_more = 2 * mebibyte;

}  // namespace tilewright::limits
