#include "frmts/tileset/tile_spool.h"

#include <limits>
#include <unordered_map>

#include "frmts/port/error.h"
#include "frmts/port/limits.h"
#include "frmts/port/platform.h"

namespace tilewright {
namespace {

constexpr std::size_t buffer_size = limits::mebibyte;

/// Past this many distinct tiles the table starts again, which bounds it to about 150 MB and costs
/// one more copy of each repeated tile.
constexpr std::size_t remembered_tiles = std::size_t{1} << 21;

/// Tiles that were written near each other are read back at about the same time.
constexpr std::uint64_t page_size = 16384;
constexpr std::size_t cached_pages = 2048;

constexpr std::uint64_t longest_stretch = 4 * limits::mebibyte;
constexpr std::uint32_t longest_run = std::numeric_limits<std::uint32_t>::max();

}  // namespace

TileSpool::TileSpool(const std::string& path, std::uint64_t start, const std::string& owner)
    : file_(path, File::Mode::Create, owner), start_(start) {}

void TileSpool::write(TileSpan span, ByteView data) {
    add_entries(span, store(data), static_cast<std::uint32_t>(data.size()));
}

void TileSpool::add_entries(TileSpan span, std::uint64_t offset, std::uint32_t length) {
    if (!entries_.empty() && span.first < entries_.back().span().end()) ordered_ = false;
    while (span.count > 0) {
        const Entry* last = entries_.empty() ? nullptr : &entries_.back();
        if (last == nullptr || last->span().end() != span.first || last->offset != offset ||
            last->length != length || last->run_length == longest_run) {
            entries_.push_back({span.first, offset, length, 0});
        }
        Entry& entry = entries_.back();
        const auto taken = static_cast<std::uint32_t>(
            std::min<std::uint64_t>(span.count, longest_run - entry.run_length));
        entry.run_length += taken;
        span = {span.first + taken, span.count - taken};
    }
}

std::uint64_t TileSpool::store(ByteView data) {
    if (offsets_.size() == remembered_tiles) offsets_ = {};
    const auto [offset, is_new] = offsets_.try_add(digest(data), data_size());
    if (is_new) {
        ++content_count_;
        append(buffer_, data);
        if (buffer_.size() >= buffer_size) file();
    } else {
        repeated_.insert(offset);
    }
    return offset;
}

File& TileSpool::file() {
    file_.write(start_ + flushed_, buffer_);
    flushed_ += buffer_.size();
    buffer_.clear();
    return file_;
}

ByteView TileSpool::load(const Entry& entry) {
    if (entry.length >= page_size / 4) {
        buffer_.resize(entry.length);
        file_.read(start_ + entry.offset, buffer_);
        return buffer_;
    }
    // Pages overlap by a quarter, so that a small tile lies whole in the one where it starts.
    const std::uint64_t number = entry.offset / page_size;
    Page& page = pages_[number % pages_.size()];
    if (page.bytes.empty() || page.offset != number * page_size) {
        page.offset = number * page_size;
        page.bytes.resize(std::min(page_size + page_size / 4, flushed_ - page.offset));
        file_.read(start_ + page.offset, page.bytes);
    }
    return ByteView(page.bytes).subspan(entry.offset - page.offset, entry.length);
}

std::optional<Entry> TileSpool::take_entry() {
    if (pages_.empty()) {
        file().flush();
        offsets_ = {};
        pages_.resize(cached_pages);
        if (!ordered_) {
            std::sort(entries_.begin(), entries_.end(),
                      [](const Entry& a, const Entry& b) { return a.index < b.index; });
        }
    }
    if (entries_.empty()) return std::nullopt;
    const Entry entry = entries_.front();
    entries_.pop_front();
    if (entry.index < replayed_) {
        throw Error("tile {} was written twice", tile_at(entry.index).name());
    }
    replayed_ = entry.span().end();
    return entry;
}

std::optional<TileRun> TileSpool::next() {
    const std::optional<Entry> entry = take_entry();
    return entry ? std::optional(TileRun{entry->span(), load(*entry)}) : std::nullopt;
}

void TileSpool::move_to(TileSpool& ordered, const std::function<void()>& moved) {
    std::optional<platform::KernelCopy> kernel;
    if (is_native_path(file_.path()) && is_native_path(ordered.file_.path())) {
        kernel.emplace(file_.path(), ordered.file_.path());
    }
    Section stretch;
    const auto move_stretch = [&] {
        if (stretch.length >= page_size && kernel &&
            kernel->copy(start_ + stretch.offset, ordered.start_ + ordered.data_size(),
                         stretch.length)) {
            ordered.file();
            ordered.flushed_ += stretch.length;
        } else if (stretch.length > 0) {
            append(ordered.buffer_,
                   load({0, stretch.offset, static_cast<std::uint32_t>(stretch.length), 1}));
            if (ordered.buffer_.size() >= buffer_size) ordered.file();
        }
        moved();
    };
    std::unordered_map<std::uint64_t, std::uint64_t> new_offsets;  // Of the repeated tiles.
    while (const std::optional<Entry> entry = take_entry()) {
        std::uint64_t offset = ordered.data_size() + stretch.length;
        bool is_new = true;
        if (repeated_.contains(entry->offset)) {
            const auto known = new_offsets.try_emplace(entry->offset, offset);
            std::tie(offset, is_new) = std::pair(known.first->second, known.second);
        }
        ordered.add_entries(entry->span(), offset, entry->length);
        if (!is_new) continue;
        ++ordered.content_count_;
        if (entry->offset != stretch.end() || stretch.length >= longest_stretch) {
            move_stretch();
            stretch = {entry->offset, 0};
        }
        stretch.length += entry->length;
    }
    move_stretch();
}

void TileSpool::replay(TileSink& sink) {
    while (const auto run = next()) sink.write(run->span, run->data);
}

}  // namespace tilewright
