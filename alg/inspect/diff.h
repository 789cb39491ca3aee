// What differs between two tilesets, whatever their containers and compressions.
#pragma once

#include "alg/common/progress.h"
#include "alg/inspect/metadata_diff.h"

namespace tilewright::inspect {

enum class Change : std::uint8_t { Added, Removed, Changed };

/// Of something that differs, by which sides have it.
inline Change change_between(bool in_first, bool in_second) {
    if (!in_first) return Change::Added;
    return in_second ? Change::Changed : Change::Removed;
}

struct TileChange {
    TileSpan span;
    Change change;
};

/// From the first tileset to the second. Tiles ascend.
struct Difference {
    std::vector<MetadataChange> metadata;
    std::vector<TileChange> tiles;
    std::vector<TileChange> grids;
    std::uint64_t equal_tiles = 0;

    bool empty() const { return metadata.empty() && tiles.empty() && grids.empty(); }
};

/// Tiles are equal if their bytes are, once uncompressed. One with no bytes left counts as absent.
Difference compare(TileReader& first, TileReader& second, std::size_t threads,
                   const Progress& progress);

}  // namespace tilewright::inspect
