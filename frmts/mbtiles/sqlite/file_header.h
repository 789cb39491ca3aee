// The first 100 bytes of a SQLite database (SQLite file format, 1.3).
#pragma once

#include <string>

#include "frmts/port/bytes.h"

namespace tilewright::mbtiles {

inline constexpr std::size_t header_size = 100;
inline constexpr std::size_t page_count_offset = 28;

/// The first `header_size` bytes of any file, or all of a shorter one. A local file is read through
/// SQLite, which alone can close it again without cancelling the process's locks on a database.
Bytes read_start(const std::string& path);

bool has_sqlite_magic(ByteView start);

/// 0 if the database has none.
std::uint32_t application_id(ByteView start);

bool is_in_wal_mode(ByteView start);

/// `start` must be whole.
std::size_t page_size_of(ByteView start);

/// The size that the header promises, or the least that it could be.
std::uint64_t expected_size(ByteView start);

}  // namespace tilewright::mbtiles
