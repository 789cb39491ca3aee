#include "frmts/input/remote_file.h"

#include <algorithm>

namespace tilewright {
namespace {

constexpr std::uint64_t longest_read_ahead = 16 * limits::mebibyte;

/// A reader that skips no more than this still counts as reading on.
constexpr std::uint64_t longest_skip = 4 * remote_block;

/// Opening an archive makes a few reads that lie near each other by chance.
constexpr int reads_before_read_ahead = 3;

/// Below this, a request costs more than its bytes.
constexpr std::uint64_t shortest_piece = limits::mebibyte / 2;

constexpr std::uint64_t most_pieces = requests_at_once / 2;

std::uint64_t total_length(std::span<const Section> parts) {
    std::uint64_t total = 0;
    for (const Section& part : parts) total += part.length;
    return total;
}

/// Splits long parts, since one connection is seldom as quick as several.
std::vector<Section> in_pieces(std::span<const Section> parts) {
    const std::uint64_t piece = std::max(shortest_piece, total_length(parts) / most_pieces);
    std::vector<Section> pieces;
    for (Section rest : parts) {
        for (std::uint64_t count = std::max<std::uint64_t>(1, rest.length / piece); count > 0;
             --count) {
            pieces.push_back({rest.offset, rest.length / count});
            rest = {pieces.back().end(), rest.length - pieces.back().length};
        }
    }
    return pieces;
}

}  // namespace

RemoteFile::RemoteFile(std::string path, std::unique_ptr<RangeSource> source)
    : path_(std::move(path)), source_(std::move(source)) {}

/// It also marks what is there as used.
void RemoteFile::find_missing(Section part, std::vector<Section>& missing) {
    const std::uint64_t end = std::min(part.end(), source_->size());
    auto extent = extents_.upper_bound(part.offset);
    if (extent != extents_.begin()) --extent;
    std::uint64_t at = part.offset;
    for (; extent != extents_.end() && extent->first < end; ++extent) {
        const std::uint64_t extent_end = extent->first + extent->second.bytes.size();
        if (extent_end <= at) continue;
        if (extent->first > at) missing.push_back({at, extent->first - at});
        extent->second.used = clock_;
        at = extent_end;
    }
    if (at < end) missing.push_back({at, end - at});
}

bool RemoteFile::holds(Section part) {
    std::vector<Section> missing;
    find_missing(part, missing);
    return missing.empty();
}

/// `part` must be made of whole extents.
void RemoteFile::forget(Section part) {
    extents_.erase(extents_.lower_bound(part.offset), extents_.lower_bound(part.end()));
    cached_ -= part.length;
}

/// The least recently used go first, and those that the present fetch needs never do.
void RemoteFile::make_room(std::uint64_t bytes) {
    if (cached_ + bytes <= cache_bytes) return;
    std::vector<std::pair<std::uint64_t, std::uint64_t>> by_use;
    for (const auto& [offset, extent] : extents_) by_use.emplace_back(extent.used, offset);
    std::ranges::sort(by_use);
    for (const auto& [used, offset] : by_use) {
        if (cached_ + bytes <= cache_bytes || used == clock_) break;
        forget({offset, extents_[offset].bytes.size()});
    }
}

void RemoteFile::fetch(std::span<const Section> parts) {
    ++clock_;
    std::vector<Section> missing;
    for (const Section& part : parts) {
        std::vector<Section> holes;
        find_missing(part, holes);
        for (std::size_t i = 0; i < holes.size(); ++i) {
            if (i == 0 || holes[i].offset - missing.back().end() > longest_skip) {
                missing.push_back(holes[i]);
                continue;
            }
            // Fetching a little again is quicker than asking for each side of it.
            forget({missing.back().end(), holes[i].offset - missing.back().end()});
            missing.back().length = holes[i].end() - missing.back().offset;
        }
    }
    if (missing.empty()) return;
    make_room(total_length(missing));
    const std::vector<Section> pieces = in_pieces(missing);
    std::vector<Bytes> contents = source_->fetch(pieces);
    for (std::size_t i = 0; i < pieces.size(); ++i) {
        cached_ += contents[i].size();
        extents_[pieces[i].offset] = {std::move(contents[i]), clock_};
    }
}

Section RemoteFile::with_read_ahead(Section part) {
    part = in_whole_blocks(part);
    const bool reads_on =
        part.offset >= latest_read_.offset && part.offset <= latest_read_.end() + longest_skip;
    // One read elsewhere, such as for a B-tree's inner page, does not end a row of them.
    if (!std::exchange(has_strayed_, !reads_on) && !reads_on && reads_in_a_row_ > 0) return part;
    reads_in_a_row_ = reads_on ? reads_in_a_row_ + 1 : 0;
    if (reads_in_a_row_ >= reads_before_read_ahead) {
        part.length = std::max(part.length, std::min(2 * latest_read_.length, longest_read_ahead));
    }
    return latest_read_ = part;
}

std::size_t RemoteFile::read_some(std::uint64_t offset, std::span<std::uint8_t> into) {
    if (offset >= size() || into.empty()) return 0;
    const Section part{offset, std::min<std::uint64_t>(into.size(), size() - offset)};
    if (!holds(part)) fetch(std::array{with_read_ahead(part)});

    auto extent = std::prev(extents_.upper_bound(offset));
    for (std::uint64_t at = offset; at < part.end(); ++extent) {
        const ByteView rest = ByteView(extent->second.bytes).subspan(at - extent->first);
        const ByteView bytes = rest.first(std::min<std::uint64_t>(rest.size(), part.end() - at));
        put_bytes(&into[at - offset], bytes);
        at += bytes.size();
    }
    return part.length;
}

std::vector<Bytes> RemoteFile::read_parts(std::span<const Section> parts) {
    fetch(parts);
    return InputFile::read_parts(parts);
}

}  // namespace tilewright
