#include "frmts/mbtiles/sqlite/btree_builder.h"

#include <algorithm>
#include <array>

#include "frmts/mbtiles/sqlite/file_header.h"
#include "frmts/port/error.h"
#include "frmts/port/limits.h"

namespace tilewright::mbtiles {
namespace {

/// SQLite locks bytes from here on, and so leaves their page unused.
constexpr std::size_t lock_byte = std::size_t{1} << 30;

/// What SQLite opens unless it is told otherwise.
constexpr std::uint32_t most_pages = (1U << 30) - 1;

constexpr std::size_t leaf_header_size = 8;
constexpr std::size_t interior_header_size = 12;
constexpr std::size_t page_number_size = 4;

/// Enough for the header and the values of six integers, and the type of a blob.
using RecordStart = std::array<std::uint8_t, 64>;

/// SQLite's varints have their high bits first. This is for values below 2^56.
std::uint8_t* put_sqlite_varint(std::uint8_t* to, std::uint64_t value) {
    for (std::size_t left = varint_size(value) - 1; left > 0; --left) {
        *to++ = static_cast<std::uint8_t>(value >> 7 * left | 0x80);
    }
    *to++ = value & 0x7F;
    return to;
}

/// A record, without the bytes of the blob that may end it. The integers are below 2^63.
ByteView start_record(RecordStart& record, std::span<const std::uint64_t> integers,
                      std::optional<std::size_t> blob_size) {
    // By the bytes that a signed integer needs: its serial type, and the bytes that that has.
    static constexpr std::array<std::uint8_t, 9> types{0, 1, 2, 3, 4, 5, 5, 6, 6};
    static constexpr std::array<std::uint8_t, 9> sizes{0, 1, 2, 3, 4, 6, 6, 8, 8};
    constexpr std::uint8_t type_of_zero = 8;

    std::uint8_t* type = record.data() + 1;
    std::uint8_t* to = type + integers.size();
    if (blob_size) to = put_sqlite_varint(to, 12 + 2 * *blob_size);
    record[0] = static_cast<std::uint8_t>(to - record.data());
    for (const std::uint64_t integer : integers) {
        const std::size_t needed = integer <= 1 ? 0 : std::bit_width(integer) / 8 + 1;
        *type++ = integer <= 1 ? static_cast<std::uint8_t>(type_of_zero + integer) : types[needed];
        to = put_big_endian(to, integer, sizes[needed]);
    }
    return {record.data(), to};
}

/// How much of a table's row is in its leaf. The rest goes to overflow pages.
std::size_t local_size(std::size_t payload, std::size_t usable) {
    const std::size_t most = usable - 35;
    if (payload <= most) return payload;
    const std::size_t least = (usable - 12) * 32 / 255 - 23;
    const std::size_t left_over = least + (payload - least) % (usable - page_number_size);
    return left_over <= most ? left_over : least;
}

}  // namespace

PageFile::PageFile(File file) : file_(std::move(file)) {
    const Bytes header = file_.read(0, header_size);
    page_size_ = page_size_of(header);
    usable_size_ = page_size_ - header[20];
    page_count_ = static_cast<std::uint32_t>(expected_size(header) / page_size_);
}

std::uint32_t PageFile::page_after(std::uint32_t page) const {
    return page + (page * page_size_ == lock_byte ? 2 : 1);
}

std::uint32_t PageFile::append(std::initializer_list<ByteView> parts) {
    const std::uint32_t page = next_page();
    if (page > most_pages) throw IoError("{}: SQLite cannot hold so many tiles", file_.path());
    if (unwritten_.size() >= limits::mebibyte / 4) flush();
    const std::size_t size = (page - std::exchange(page_count_, page)) * page_size_;
    std::uint8_t* const start = unwritten_.room_for(size);
    std::uint8_t* to = std::fill_n(start, size - page_size_, 0);
    for (const ByteView part : parts) to = put_bytes(to, part);
    std::fill(to, start + size, 0);
    unwritten_.commit(start + size);
    return page;
}

void PageFile::flush() {
    file_.write(std::uint64_t{page_count_} * page_size_ - unwritten_.size(), unwritten_);
    unwritten_.clear();
}

void PageFile::replace(std::uint32_t page, ByteView bytes) {
    flush();
    file_.write(std::uint64_t{page - 1} * page_size_, bytes);
}

void PageFile::close() {
    flush();
    std::array<std::uint8_t, 4> count;
    put_big_endian(count.data(), page_count_);
    file_.write(page_count_offset, count);
    file_.close();
}

std::uint8_t* BTreeBuilder::Level::add_cell(std::size_t size) {
    start -= size;
    put_big_endian(&page[header_size + 2 * cells++], start, 2);
    return &page[start];
}

/// There must be one before it.
Bytes BTreeBuilder::Level::take_last_cell() {
    const std::size_t end = big_endian({&page[header_size + 2 * (--cells - 1)], 2});
    return {&page[std::exchange(start, end)], &page[end]};
}

BTreeBuilder::BTreeBuilder(PageFile& file, std::uint32_t root_page, Kind kind)
    : file_(file), root_page_(root_page), kind_(kind) {
    add_level();
}

void BTreeBuilder::add_level() {
    levels_.push_back({Bytes(file_.usable_size()),
                       levels_.empty() ? leaf_header_size : interior_header_size, 0,
                       file_.usable_size()});
}

/// `last_child` is 0 for a leaf.
void BTreeBuilder::seal(Level& level, std::uint32_t last_child) const {
    std::uint8_t* to = level.page.data();
    *to++ = (kind_ == Kind::Table ? 5 : 2) + (last_child == 0 ? 8 : 0);
    to = put_big_endian(to, 0, 2);  // No free blocks.
    to = put_big_endian(to, level.cells, 2);
    to = put_big_endian(to, level.start, 2);
    *to++ = 0;  // No fragments.
    if (last_child != 0) to = put_big_endian(to, last_child);
    std::fill(to + 2 * level.cells, level.page.data() + level.start, 0);
}

std::uint32_t BTreeBuilder::write_page(Level& level, std::uint32_t last_child) {
    seal(level, last_child);
    level.cells = 0;
    level.start = level.page.size();
    return file_.append({level.page});
}

/// Returns the first page of the chain.
std::uint32_t BTreeBuilder::write_overflow(ByteView bytes) {
    const std::uint32_t first = file_.next_page();
    while (!bytes.empty()) {
        const ByteView part =
            bytes.first(std::min(bytes.size(), file_.usable_size() - page_number_size));
        bytes = bytes.subspan(part.size());
        std::array<std::uint8_t, page_number_size> next;
        put_big_endian(next.data(), bytes.empty() ? 0 : file_.page_after(file_.next_page()));
        file_.append({next, part});
    }
    return first;
}

/// For all but a table's leaves. A full page gives its last cell to the level above, to stand
/// between it and the next. That page starts with the new cell, and so is never empty.
void BTreeBuilder::add_cell(std::size_t height, ByteView cell) {
    if (height == levels_.size()) add_level();
    Level& level = levels_[height];
    if (!level.has_room_for(cell.size())) {
        const Bytes last = level.take_last_cell();
        const ByteView child = ByteView(last).first(height == 0 ? 0 : page_number_size);
        add_divider(height + 1, write_page(level, big_endian(child)),
                    ByteView(last).subspan(child.size()));
    }
    put_bytes(level.add_cell(cell.size()), cell);
}

void BTreeBuilder::add_divider(std::size_t height, std::uint32_t child, ByteView key) {
    Bytes cell(page_number_size + key.size());
    put_bytes(put_big_endian(cell.data(), child), key);
    add_cell(height, cell);
}

std::uint64_t BTreeBuilder::add_row(std::span<const std::uint64_t> integers, ByteView blob) {
    RecordStart record;
    const ByteView start = start_record(record, integers, blob.size());
    const std::size_t payload = start.size() + blob.size();
    const std::size_t local = local_size(payload, file_.usable_size());
    const std::size_t size = varint_size(payload) + varint_size(rows_ + 1) + local +
                             (local < payload ? page_number_size : 0);
    Level& leaf = levels_.front();
    if (!leaf.has_room_for(size)) {
        std::array<std::uint8_t, max_varint_size> last_row;
        add_divider(1, write_page(leaf, 0),
                    {last_row.data(), put_sqlite_varint(last_row.data(), rows_)});
    }
    std::uint8_t* to = put_sqlite_varint(put_sqlite_varint(leaf.add_cell(size), payload), ++rows_);
    to = put_bytes(put_bytes(to, start), blob.first(local - start.size()));
    if (local < payload) put_big_endian(to, write_overflow(blob.last(payload - local)));
    return rows_;
}

void BTreeBuilder::add_key(std::span<const std::uint64_t> integers) {
    RecordStart record;
    const ByteView key = start_record(record, integers, std::nullopt);
    std::array<std::uint8_t, 1 + sizeof record> cell;
    add_cell(0, {cell.data(), put_bytes(put_sqlite_varint(cell.data(), key.size()), key)});
}

void BTreeBuilder::finish() {
    std::uint32_t last_child = 0;
    for (std::size_t height = 0; height + 1 < levels_.size(); ++height) {
        last_child = write_page(levels_[height], last_child);
    }
    seal(levels_.back(), last_child);
    file_.replace(root_page_, levels_.back().page);
}

}  // namespace tilewright::mbtiles
