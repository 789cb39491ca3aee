// PMTiles directories as pure functions over bytes (specification, section 4).
#pragma once

#include <deque>
#include <vector>

#include "frmts/port/limits.h"
#include "frmts/tileset/tile_spool.h"

namespace tilewright::pmtiles {

/// Ascending entries. One whose run length is 0 points to a leaf directory.
using Directory = std::vector<Entry>;

inline bool is_leaf(const Entry& entry) {
    return entry.run_length == 0;
}

/// The uncompressed form.
Bytes encode(const Directory& directory);

inline constexpr std::size_t smallest_entry_bytes = 4;

/// Throws a FormatError unless the entries ascend, do not overlap and name tiles that can exist.
/// `most_entries` is what the directories above this one have left of the limit.
Directory decode_directory(ByteView bytes, std::size_t most_entries = limits::directory_entries);

/// Compressed, and ready to store.
struct Directories {
    Bytes root;
    Bytes leaves;
};

/// Puts the entries in the root if they fit there, and otherwise in one level of leaves.
Directories build_directories(const std::deque<Entry>& entries, Compressor& compressor);

}  // namespace tilewright::pmtiles
