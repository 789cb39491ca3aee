#include "frmts/pmtiles/cursor.h"

#include "frmts/port/error.h"
#include "frmts/port/limits.h"

namespace tilewright::pmtiles {
namespace {

/// Batches start small, for the caller that wants only a tile or two, and grow.
constexpr std::size_t first_batch_bytes = limits::mebibyte;
constexpr std::size_t largest_batch_bytes = 8 * limits::mebibyte;

/// On a disk a seek is cheap, and a small batch stays in the processor's cache.
constexpr std::size_t native_batch_bytes = limits::mebibyte / 4;

/// Each batch from a server costs a round trip.
constexpr std::size_t largest_remote_batch_bytes = 24 * limits::mebibyte;
constexpr std::size_t batch_entries = 65536;

/// Joining two reads across a gap saves a request. Gaps may add this share to the bytes read.
constexpr double overfetch = 0.1;

/// The parts of the file to read for `entries`, in as few pieces as the overfetch allows.
std::vector<Section> merge_reads(std::vector<Entry> entries) {
    std::sort(entries.begin(), entries.end(),
              [](const Entry& a, const Entry& b) { return a.offset < b.offset; });
    std::vector<Section> parts;
    std::vector<std::uint64_t> gaps;
    std::uint64_t needed = 0;
    for (const Entry& entry : entries) {
        if (parts.empty() || entry.offset > parts.back().end()) {
            if (!parts.empty()) gaps.push_back(entry.offset - parts.back().end());
            parts.push_back({entry.offset, 0});
        }
        const std::uint64_t end = std::max(parts.back().end(), entry.offset + entry.length);
        needed += end - parts.back().end();
        parts.back().length = end - parts.back().offset;
    }

    auto allowance = static_cast<std::uint64_t>(static_cast<double>(needed) * overfetch);
    std::sort(gaps.begin(), gaps.end());
    std::uint64_t widest = 0;
    for (std::uint64_t spent = 0; const std::uint64_t gap : gaps) {
        if ((spent += gap) <= allowance) widest = gap;
    }
    std::vector<Section> merged;
    for (const Section& part : parts) {
        const std::uint64_t gap = merged.empty() ? 0 : part.offset - merged.back().end();
        if (merged.empty() || gap > std::min(widest, allowance)) {
            merged.push_back(part);
        } else {
            allowance -= gap;
            merged.back().length = part.end() - merged.back().offset;
        }
    }
    return merged;
}

}  // namespace

Stretches stretches_of(const TileRange& range) {
    return [range](TileIndex from) -> std::optional<TileSpan> {
        const TileIndex first = next_inside(range, from);
        if (first == first_index(range.z + 1)) return std::nullopt;
        return TileSpan{first, next_outside(range, first) - first};
    };
}

Stretches stretches_of(std::vector<TileSpan> spans) {
    return [spans = std::move(spans)](TileIndex from) -> std::optional<TileSpan> {
        const auto next = std::partition_point(spans.begin(), spans.end(),
                                               [&](TileSpan span) { return span.end() <= from; });
        if (next == spans.end()) return std::nullopt;
        const TileIndex first = std::max(from, next->first);
        return TileSpan{first, next->end() - first};
    };
}

/// Usually the entry that is wanted is the next one, which spares a search from the root.
bool EntryWalk::step_in_directory() {
    if (found_.following.empty() || found_.entry->span().end() > at_) return false;
    const Entry& next = found_.following.front();
    if (is_leaf(next) || next.index < at_ || next.index >= stretch_end_) return false;
    found_.entry = next;
    found_.following = found_.following.subspan(1);
    return true;
}

std::optional<Entry> EntryWalk::next() {
    while (true) {
        if (at_ >= stretch_end_) {
            const std::optional<TileSpan> stretch = stretches_(at_);
            if (!stretch) return std::nullopt;
            at_ = stretch->first;
            stretch_end_ = stretch->end();
        }
        if (!step_in_directory()) {
            // The leaf is let go first, so that the search may free it.
            found_ = {};
            found_ = reader_.find(at_, stretch_end_);
        }
        if (!found_.entry) {
            at_ = found_.resume;
            continue;
        }
        Entry entry = *found_.entry;
        const TileIndex first = std::max(at_, entry.index);
        at_ = std::min(entry.span().end(), stretch_end_);
        entry.index = first;
        entry.run_length = static_cast<std::uint32_t>(at_ - first);
        if (entry.length > 0) return entry;
    }
}

std::optional<TileRun> Cursor::next() {
    if (position_ == batch_.size()) fetch_batch();
    if (batch_.empty()) return std::nullopt;
    const Entry& entry = batch_[position_++];
    with_context([&] { return reader_.name_of(tile_at(entry.index)); },
                 [&] {
                     if (entry.length > limits::tile_bytes) {
                         throw FormatError("{} bytes is past the limit of {}", entry.length,
                                           limits::tile_bytes);
                     }
                     if (const char* fault = reader_.fault_of(entry)) {
                         throw FormatError("{}", fault);
                     }
                 });
    const auto& [offset, bytes] = *std::prev(fetched_.upper_bound(entry.offset));
    return TileRun{entry.span(), ByteView(bytes).subspan(entry.offset - offset, entry.length)};
}

void Cursor::fetch_batch() {
    if (is_native_path(reader_.path())) {
        batch_bytes_ = native_batch_bytes;
    } else if (is_remote_path(reader_.path())) {
        batch_bytes_ = std::clamp(4 * batch_bytes_, first_batch_bytes, largest_remote_batch_bytes);
    } else {
        batch_bytes_ = std::clamp(2 * batch_bytes_, first_batch_bytes, largest_batch_bytes);
    }
    batch_.clear();
    fetched_.clear();
    position_ = 0;
    std::vector<Entry> batch;
    std::vector<Entry> readable;
    for (std::size_t bytes = 0; bytes < batch_bytes_ && batch.size() < batch_entries;) {
        std::optional<Entry> entry;
        try {
            entry = is_stuck_ ? std::nullopt : walk_.next();
        } catch (const FormatError&) {
            // The tiles before a damaged leaf come first, and the next batch meets it again.
            is_stuck_ = batch.empty();
            if (is_stuck_) throw;
        }
        if (!entry) break;
        batch.push_back(*entry);
        bytes += entry->length;
        if (entry->length <= limits::tile_bytes && reader_.fault_of(*entry) == nullptr) {
            readable.push_back(*entry);
        }
    }
    const std::vector<Section> parts = merge_reads(std::move(readable));
    std::vector<Bytes> contents = reader_.read_tile_data(parts);
    for (std::size_t i = 0; i < parts.size(); ++i) {
        fetched_[parts[i].offset] = std::move(contents[i]);
    }
    batch_ = std::move(batch);
}

}  // namespace tilewright::pmtiles
