#include "frmts/mbtiles/sqlite/file_header.h"

#include "frmts/input/input_file.h"
#include "frmts/mbtiles/sqlite/database.h"

namespace tilewright::mbtiles {

Bytes read_start(const std::string& path) {
    if (is_native_path(path)) return Database(path, Database::Mode::Peek).start();
    Bytes start(header_size);
    start.resize(open_input(path)->read_some(0, start));
    return start;
}

bool has_sqlite_magic(ByteView start) {
    return as_text(start).starts_with(std::string_view("SQLite format 3\0", 16));
}

std::uint32_t application_id(ByteView start) {
    return start.size() < header_size ? 0 : big_endian(start.subspan(68, 4));
}

bool is_in_wal_mode(ByteView start) {
    return start.size() >= header_size && start[19] == 2;
}

std::size_t page_size_of(ByteView start) {
    const std::size_t coded = big_endian(start.subspan(16, 2));
    return coded == 1 ? 65536 : coded;
}

std::uint64_t expected_size(ByteView start) {
    if (start.size() < header_size) return header_size;
    const std::uint64_t page_size = page_size_of(start);
    const bool count_is_current =
        big_endian(start.subspan(24, 4)) == big_endian(start.subspan(92, 4));
    return page_size * (count_is_current ? big_endian(start.subspan(page_count_offset, 4)) : 1);
}

}  // namespace tilewright::mbtiles
