// SQLite asks the system for one page at a time. But a large tile's pages follow each other, and a
// scan stays in one part of the file for a while. So the second read in a block fetches all of it.
#pragma once

#include <sqlite3.h>

#include "frmts/port/bytes.h"

namespace tilewright::mbtiles {

class BlockCache {
  public:
    /// Call it whenever the file may have changed. It frees the memory too.
    void clear() {
        slots_.clear();
        reads_ = 0;
    }

    /// Like sqlite3_io_methods::xRead, with `read(into, size, offset)` for the file itself.
    template <class Read>
    int read(void* into, int size, sqlite3_int64 offset, const Read& read) {
        const sqlite3_int64 number = offset / block_size;
        const sqlite3_int64 within = offset % block_size;
        if (++reads_ < reads_of_a_lookup || within + size > block_size) {
            return read(into, size, offset);
        }
        slots_.resize(slot_count);
        Slot& slot = slots_[number % slot_count];
        if (std::exchange(slot.number, number) != number) {
            slot.bytes.clear();
        } else if (slot.bytes.empty()) {
            // The last block of the file is short, and so fails.
            std::uint8_t* const room = slot.bytes.room_for(block_size);
            if (read(room, block_size, offset - within) == SQLITE_OK) {
                slot.bytes.commit(room + block_size);
            }
        }
        if (slot.bytes.empty()) return read(into, size, offset);
        std::memcpy(into, slot.bytes.data() + within, size);
        return SQLITE_OK;
    }

  private:
    static constexpr int block_size = 65536;
    static constexpr int slot_count = 256;

    /// A transaction that only fetches a tile or two would gain nothing.
    static constexpr std::uint64_t reads_of_a_lookup = 32;

    struct Slot {
        sqlite3_int64 number = -1;  ///< Of the block that was last read from here.
        ByteBuffer bytes;
    };

    std::vector<Slot> slots_;
    std::uint64_t reads_ = 0;
};

}  // namespace tilewright::mbtiles
