// Reading a tile's name, as TileId::name() writes it.
#pragma once

#include <array>
#include <charconv>
#include <optional>
#include <string_view>

#include "frmts/tileset/tile_id.h"

namespace tilewright {

/// Nothing unless `name` is z/x/y in plain digits, and on the map.
inline std::optional<TileId> tile_named(std::string_view name) {
    std::array<std::uint32_t, 3> numbers{};
    const char* at = name.data();
    const char* const end = at + name.size();
    for (std::size_t i = 0; i < numbers.size(); ++i) {
        if (i > 0 && (at == end || *at++ != '/')) return std::nullopt;
        const auto [after, error] = std::from_chars(at, end, numbers[i]);
        if (error != std::errc()) return std::nullopt;
        at = after;
    }
    const auto [z, x, y] = numbers;
    if (at != end || z > max_zoom || (x | y) >> z != 0) return std::nullopt;
    return TileId{static_cast<int>(z), x, y};
}

}  // namespace tilewright
