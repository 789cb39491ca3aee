// UTFGrid 1.3: which feature is under each few pixels of a tile, as rows of characters in JSON.
#pragma once

#include <string>
#include <vector>

#include "frmts/port/bytes.h"

namespace tilewright::utfgrid {

struct Grid {
    std::size_t side = 0;
    std::vector<std::uint32_t> cells;  ///< Positions in `keys`, row by row.
    std::vector<std::string> keys;     ///< An empty key means no feature.

    /// `x` and `y` are shares of the tile's side, from 0 to just under 1.
    const std::string& key_at(double x, double y) const {
        const auto cell = [&](double share) {
            return static_cast<std::size_t>(share * static_cast<double>(side));
        };
        return keys[cells[cell(y) * side + cell(x)]];
    }
};

/// Takes the stored bytes, in any compression. Throws a FormatError.
Grid decode(ByteView stored);

/// The stored bytes. There may be up to 55,000 keys.
Bytes encode(const Grid& grid);

}  // namespace tilewright::utfgrid
