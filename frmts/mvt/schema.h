// The keys of the protocol buffer fields in vector_tile.proto: field number and wire type.
#pragma once

#include <cstdint>

namespace tilewright::mvt::key {

constexpr std::uint8_t varint(unsigned field) {
    return static_cast<std::uint8_t>(field << 3);
}
constexpr std::uint8_t sized(unsigned field) {
    return static_cast<std::uint8_t>(field << 3 | 2);
}

inline constexpr std::uint8_t tile_layer = sized(3);

inline constexpr std::uint8_t layer_name = sized(1);
inline constexpr std::uint8_t layer_feature = sized(2);
inline constexpr std::uint8_t layer_key = sized(3);
inline constexpr std::uint8_t layer_value = sized(4);
inline constexpr std::uint8_t layer_extent = varint(5);
inline constexpr std::uint8_t layer_version = varint(15);

inline constexpr std::uint8_t feature_id = varint(1);
inline constexpr std::uint8_t feature_tags = sized(2);
inline constexpr std::uint8_t feature_type = varint(3);
inline constexpr std::uint8_t feature_geometry = sized(4);

}  // namespace tilewright::mvt::key
