// Putting the rows of a new tile table into the order of its index, in bounded memory.
#pragma once

#include <functional>

#include "frmts/port/file.h"
#include "frmts/port/temp_file.h"
#include "frmts/tileset/tile_id.h"

namespace tilewright::mbtiles {

/// It holds whole squares of tiles, so that an ocean takes few, and goes through them by a sweep.
class KeySorter {
  public:
    /// The zoom, the column, the row and the row id.
    using Key = std::array<std::uint64_t, 4>;

    /// Each time that it has `most_held` squares, it sorts them to a temporary file.
    explicit KeySorter(const std::string& scratch, std::size_t most_held = std::size_t{1} << 20)
        : temp_(scratch), most_held_(most_held) {}

    /// The square is in the table's own rows. Its tiles have consecutive ids, column by column.
    void add(const TileRange& square, std::uint64_t first_id);

    /// Visits the keys in ascending order, once. Throws if a tile has two.
    void for_each(const std::function<void(const Key&)>& visit);

  private:
    struct Square {
        std::uint64_t column;  ///< With the zoom above it, from bit 32.
        std::uint32_t row;
        std::uint32_t side;
        std::uint64_t first_id;

        bool operator<(const Square& other) const {
            return column != other.column ? column < other.column : row < other.row;
        }
    };

    /// Sorted squares, of which those from `next` on are in memory and the rest in the file.
    struct Run {
        BulkVector<Square> held;
        std::size_t next = 0;
        Section stored;
    };

    void spill();
    bool refill(Run& run);
    void merge(const std::function<void(const Square&)>& visit);

    TempPath temp_;
    std::size_t most_held_;
    std::optional<File> file_;
    BulkVector<Square> unsorted_;
    std::vector<Run> runs_;
};

}  // namespace tilewright::mbtiles
