// Bulk loading of SQLite's b-trees from the bottom up, as "Database File Format" describes them in
// sections 1.6 and 2.1. Each page is written once, full, at the end of the file.
#pragma once

#include <deque>

#include "frmts/port/file.h"

namespace tilewright::mbtiles {

/// A database that SQLite has made and closed, with no auto-vacuum.
class PageFile {
  public:
    explicit PageFile(File file);

    /// How many of a page's bytes may be used.
    std::size_t usable_size() const { return usable_size_; }

    /// The number that the next page will get, and the one after some number.
    std::uint32_t next_page() const { return page_after(page_count_); }
    std::uint32_t page_after(std::uint32_t page) const;

    /// Adds a page that starts with these bytes, and has zeros after them. Returns its number.
    std::uint32_t append(std::initializer_list<ByteView> parts);

    void replace(std::uint32_t page, ByteView bytes);

    /// Tells the header of the new pages.
    void close();

  private:
    void flush();

    File file_;
    std::size_t page_size_;
    std::size_t usable_size_;
    std::uint32_t page_count_;
    ByteBuffer unwritten_;  ///< The last pages.
};

/// Fills a table or an index that is empty.
class BTreeBuilder {
  public:
    enum class Kind : std::uint8_t { Table, Index };

    /// The file must outlive it.
    BTreeBuilder(PageFile& file, std::uint32_t root_page, Kind kind);

    /// For a table: a row of a few integers and a blob. Returns its row id, which counts from 1.
    std::uint64_t add_row(std::span<const std::uint64_t> integers, ByteView blob);

    /// For an index: a few integers that end in a row id. Keys must ascend.
    void add_key(std::span<const std::uint64_t> integers);

    void finish();

  private:
    /// The page that is being filled at one height of the tree. Cells grow down from its end.
    struct Level {
        Bytes page;
        std::size_t header_size;
        std::size_t cells = 0;
        std::size_t start;  ///< Of the last cell.

        bool has_room_for(std::size_t size) const {
            return header_size + 2 * (cells + 1) + size <= start;
        }
        std::uint8_t* add_cell(std::size_t size);
        Bytes take_last_cell();
    };

    void add_level();
    void seal(Level& level, std::uint32_t last_child) const;
    std::uint32_t write_page(Level& level, std::uint32_t last_child);
    std::uint32_t write_overflow(ByteView bytes);
    void add_cell(std::size_t height, ByteView cell);
    void add_divider(std::size_t height, std::uint32_t child, ByteView key);

    PageFile& file_;
    std::uint32_t root_page_;
    Kind kind_;
    std::deque<Level> levels_;  ///< From the leaves up.
    std::uint64_t rows_ = 0;
};

}  // namespace tilewright::mbtiles
