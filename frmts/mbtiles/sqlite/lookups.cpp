#include "frmts/mbtiles/sqlite/lookups.h"

#include <algorithm>

#include "frmts/mbtiles/sqlite/vfs.h"

namespace tilewright::mbtiles {
namespace {

/// The pages of one round must still be in the cache in the next.
constexpr std::uint64_t round_bytes = RemoteFile::cache_bytes / 2;

constexpr std::uint64_t longest_window = 4 * limits::mebibyte;

/// A leaf page holds the starts of up to this many long rows. Their other pages lie between it and
/// the next leaf.
constexpr std::uint64_t rows_in_leaf = 8;

struct Pending {
    std::size_t number;
    Section window = {};        ///< What is to be fetched for it, or last was.
    std::uint64_t fetched = 0;  ///< The sum of its windows.
    bool waits = false;
};

/// The rest of a long row, or of a stretch of an index, usually follows in the file. So the window
/// grows while a lookup goes on where its last one ended.
Section window_for(Section missed, Section previous, std::uint64_t row_bytes) {
    const bool reads_on = missed.offset >= previous.offset &&
                          missed.offset < previous.end() + remote_block && previous.length > 0;
    const std::uint64_t wanted = reads_on ? 4 * previous.length : rows_in_leaf * row_bytes;
    return in_whole_blocks(
        {missed.offset, std::max(missed.length, std::min(wanted, longest_window))});
}

/// Fetches the first windows of the file, as many as one round may.
void fetch_windows(RemoteFile& file, std::vector<Pending>& pending, std::uint64_t row_bytes) {
    const std::uint64_t widest_gap =
        row_bytes == 0 ? 0
                       : std::clamp(rows_in_leaf * row_bytes, 4 * remote_block, longest_window / 4);
    std::vector<Pending*> by_offset;
    by_offset.reserve(pending.size());
    for (Pending& one : pending) by_offset.push_back(&one);
    std::ranges::sort(by_offset, {}, [](const Pending* one) { return one->window.offset; });

    std::vector<Section> parts;
    std::uint64_t total = 0;
    for (Pending* one : by_offset) {
        if (total >= round_bytes) break;
        if (parts.empty() || one->window.offset > parts.back().end() + widest_gap) {
            parts.push_back({one->window.offset, 0});
        }
        const std::uint64_t more =
            std::max(one->window.end(), parts.back().end()) - parts.back().end();
        parts.back().length += more;
        total += more;
        one->fetched += one->window.length;
        one->waits = false;
    }
    file.fetch(parts);
}

}  // namespace

void run_lookups(Database& database, std::size_t count, std::uint64_t row_bytes,
                 const std::function<bool(std::size_t)>& lookup) {
    RemotePages& pages = *database.remote_pages();
    const std::shared_ptr<void> restore(nullptr, [&](void* /*nothing*/) {
        pages.defers = false;
        pages.missed.reset();
    });
    std::vector<Pending> pending;
    for (std::size_t i = 0; i < count; ++i) pending.push_back({i});
    while (!pending.empty()) {
        std::vector<Pending> left;
        for (Pending one : pending) {
            // One that needs more than the cache can hold would never finish, so it waits for each
            // page.
            pages.defers = one.fetched < round_bytes;
            pages.missed.reset();
            if (!one.waits) {
                if (lookup(one.number)) continue;
                one.window = window_for(pages.missed.value(), one.window, row_bytes);
                one.waits = true;
            }
            left.push_back(one);
        }
        pending = std::move(left);
        fetch_windows(*pages.file, pending, row_bytes);
    }
}

}  // namespace tilewright::mbtiles
