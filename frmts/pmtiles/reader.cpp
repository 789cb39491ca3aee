#include "frmts/pmtiles/reader.h"

#include "frmts/input/remote_file.h"
#include "frmts/pmtiles/cursor.h"
#include "frmts/port/error.h"
#include "frmts/port/limits.h"

namespace tilewright::pmtiles {
namespace {

constexpr std::size_t leaf_cache_entries = std::size_t{1} << 20;

/// Enough for the header of an image, after any thumbnail or colour profile.
constexpr std::size_t sample_bytes = 65536;

}  // namespace

Reader::Reader(const std::string& path)
    : path_(path),
      stamp_(platform::stamp_of(path)),
      file_(open_input(path)),
      file_size_(file().size()),
      start_(file().read({0, std::min<std::uint64_t>(file_size_, root_limit)})) {
    const auto name = [&] { return path; };
    header_ = with_context(name, [&] { return decode_header(start_); });
    if (repair_wrapped_length(header_, file_size_)) {
        warn(
            "{}: the length of its tile data is wrong, as in small archives from tilemaker before "
            "2025; it is read all the same, and `tilewright copy` mends it",
            path);
    }
    with_context(name, [&] { check_sections(header_); });
    root_ = with_context(
        [&] { return path + ": the root directory"; },
        [&] { return decode_directory(read_internal(header_.root, limits::directory_bytes)); });
    if (is_truncated()) {
        warn("{}: {}; the tiles that are missing cannot be read", path,
             describe_truncation(header_, file_size_));
    }
    read_metadata();
}

InputFile& Reader::file() {
    if (file_) return *file_;
    if (has_changed()) {
        throw IoError("{} was changed while it was being read; open it again", path_);
    }
    return *(file_ = open_input(path_));
}

bool Reader::has_changed() {
    if (is_native_path(path())) return platform::stamp_of(path()) != stamp_;
    if (auto* remote = dynamic_cast<RemoteFile*>(file_.get())) return remote->has_changed();
    const std::unique_ptr<InputFile> now = open_input(path());
    return now->size() != file_size_ || now->read({0, start_.size()}) != start_;
}

bool Reader::lacks_leaves() const {
    return header_.leaves.length > 0 && header_.leaves.end() > file_size_;
}

const char* Reader::fault_of(const Entry& entry) const {
    if (!holds(entry)) return "its bytes lie outside the tile data section";
    const bool is_cut_off = header_.tile_data.offset + entry.offset + entry.length > file_size_;
    return is_cut_off ? "its bytes are missing, as the file is truncated" : nullptr;
}

Bytes Reader::read_section(Section section) {
    if (section.length == 0) return {};
    if (section.end() > file_size_) {
        throw FormatError("{}", describe_truncation(header_, file_size_));
    }
    if (section.end() > start_.size()) return file().read(section);
    return to_bytes(ByteView(start_).subspan(section.offset, section.length));
}

std::vector<Bytes> Reader::read_tile_data(std::vector<Section> parts) {
    for (Section& part : parts) part.offset += header_.tile_data.offset;
    return file().read_parts(parts);
}

Bytes Reader::read_internal(Section section, std::size_t limit) {
    if (section.length > limit) {
        throw FormatError("{} bytes is past the limit of {}", section.length, limit);
    }
    Bytes stored = read_section(section);
    const Compression declared = header_.internal_compression;
    if (declared == Compression::None) return stored;
    return decompress(
        stored, declared == Compression::Unknown ? detect_compression(stored) : declared, limit);
}

void Reader::read_metadata() {
    try {
        if (header_.metadata.length > 0) {
            metadata_json_ = as_text(read_internal(header_.metadata, limits::metadata_bytes));
        }
        if (!metadata_json_.empty()) metadata_.add_json(metadata_json_);
    } catch (const FormatError& error) {
        // The tiles are readable without it.
        metadata_fault_ = error.what();
        warn("{}: the metadata is ignored: {}", path(), error.what());
    }
    if (header_.tile_type != TileFormat::Unknown) {
        metadata_.add_row("format", format_name(header_.tile_type));
    }
    metadata_.compression = header_.tile_compression;
    if (header_.zooms.min <= header_.zooms.max && header_.zooms.max <= max_zoom) {
        metadata_.zooms = header_.zooms;
    }
    if (const auto bounds = tidy_bounds(header_.bounds)) metadata_.bounds = bounds;
    if (const auto center = parse_center(to_text(header_.center))) metadata_.center = center;
}

/// The oldest leaves go, except those that a search is passing through. Freeing no more than is
/// needed lets the next leaf reuse the memory.
void Reader::make_room(std::size_t entries) {
    for (auto key = leaf_order_.begin();
         key != leaf_order_.end() && cached_entries_ + entries > leaf_cache_entries;) {
        const auto known = leaves_.find(*key);
        if (known->second.use_count() > 1) {
            ++key;
            continue;
        }
        cached_entries_ -= known->second->size();
        leaves_.erase(known);
        key = leaf_order_.erase(key);
    }
}

Directory Reader::read_leaf(const Entry& pointer, TileIndex end) {
    if (pointer.offset + pointer.length > header_.leaves.length) {
        throw FormatError("it lies outside the leaf section");
    }
    const Bytes bytes = read_internal({header_.leaves.offset + pointer.offset, pointer.length},
                                      limits::directory_bytes);
    make_room(bytes.size() / smallest_entry_bytes);
    Directory entries =
        decode_directory(bytes, limits::directory_entries - root_.size() - cached_entries_);
    if (entries.empty()) throw FormatError("it has no entries");
    if (entries.front().index < pointer.index || entries.back().index >= end ||
        entries.back().span().end() > end) {
        throw FormatError("it has tiles that belong to another leaf");
    }
    return entries;
}

std::shared_ptr<const Directory> Reader::leaf(const Entry& pointer, TileIndex end) {
    const std::pair key(pointer.index, pointer.offset);
    if (const auto known = leaves_.find(key); known != leaves_.end()) return known->second;
    if (!bad_leaf_ || bad_leaf_->first != key) {
        try {
            auto directory = std::make_shared<const Directory>(read_leaf(pointer, end));
            cached_entries_ += directory->size();
            leaf_order_.push_back(key);
            return leaves_[key] = std::move(directory);
        } catch (const FormatError& error) {
            bad_leaf_.emplace(key, error.what());
        }
    }
    throw FormatError("{}: the leaf directory at tile {}: {}", path(),
                      tile_at(pointer.index).name(), bad_leaf_->second);
}

Reader::Found Reader::find(TileIndex from, TileIndex limit) {
    return find_in(root_, from, limit, end_index, 0);
}

Reader::Found Reader::find_in(const Directory& directory, TileIndex from, TileIndex limit,
                              TileIndex end, int depth) {
    auto at =
        std::upper_bound(directory.begin(), directory.end(), from,
                         [](TileIndex index, const Entry& entry) { return index < entry.index; });
    if (at != directory.begin()) --at;
    for (; at != directory.end(); ++at) {
        if (at->index >= limit) return {std::nullopt, at->index};
        if (!is_leaf(*at)) {
            if (at->span().end() > from) return {*at, end_index, {at + 1, directory.end()}};
            continue;
        }
        if (depth == limits::leaf_depth) {
            throw FormatError(
                "{}: leaf directories form a cycle, or are nested deeper than the limit of {}",
                path(), limits::leaf_depth);
        }
        const TileIndex leaf_end = at + 1 == directory.end() ? end : (at + 1)->index;
        const std::shared_ptr<const Directory> below = leaf(*at, leaf_end);
        Found found = find_in(*below, from, limit, leaf_end, depth + 1);
        if (found.entry && !found.leaf) found.leaf = below;
        if (found.entry || found.resume != end_index) return found;
    }
    return {};
}

std::vector<int> Reader::zooms() {
    if (root_.empty()) return {};
    // A leaf costs a remote reader a request, so there the root and the header have to do.
    if (lacks_leaves() || (header_.leaves.length > 0 && is_remote_path(path()))) {
        const int lowest = zoom_at(root_.front().index);
        const int highest =
            std::max(zoom_at(root_.back().index), std::min(header_.zooms.max, max_zoom));
        std::vector<int> zooms;
        for (int zoom = lowest; zoom <= highest; ++zoom) zooms.push_back(zoom);
        return zooms;
    }
    std::vector<int> zooms;
    for (int zoom = 0; zoom <= max_zoom; ++zoom) {
        if (has_tile_in(TileRange::whole(zoom))) zooms.push_back(zoom);
    }
    return zooms;
}

std::optional<TileRange> Reader::extent(int zoom) {
    if (lacks_leaves()) return Box::of(metadata_.bounds.value_or(Bounds{})).tiles(zoom);
    std::optional<TileRange> extent;
    EntryWalk walk(*this, stretches_of(TileRange::whole(zoom)));
    while (const auto entry = walk.next()) {
        for_each_square(entry->span(), [&](const TileRange& square) {
            extent = extent.value_or(square).united(square);
        });
    }
    return extent;
}

bool Reader::has_tile_in(const TileRange& range) {
    try {
        return EntryWalk(*this, stretches_of(range)).next().has_value();
    } catch (const FormatError&) {
        // There is a leaf for those tiles, and reading them says that it is missing.
        if (lacks_leaves()) return true;
        throw;
    }
}

std::unique_ptr<TileCursor> Reader::scan(const TileRange& range) {
    return std::make_unique<Cursor>(*this, stretches_of(range));
}

std::unique_ptr<TileCursor> Reader::scan_spans(std::vector<TileSpan> spans) {
    return std::make_unique<Cursor>(*this, stretches_of(std::move(spans)));
}

std::vector<TileSpan> Reader::list(int zoom) {
    std::vector<TileSpan> spans;
    EntryWalk walk(*this, stretches_of(TileRange::whole(zoom)));
    while (const auto entry = walk.next()) extend(spans, entry->span());
    return spans;
}

void Reader::measure(const std::vector<TileSpan>& spans, const SizeVisitor& visit) {
    EntryWalk walk(*this, stretches_of(spans));
    while (const auto entry = walk.next()) visit({entry->span(), entry->length, entry->offset});
}

Bytes Reader::attachment() {
    constexpr std::uint64_t longest_attachment = 8192 * std::uint64_t{limits::mebibyte};
    if (file_size_ <= header_.file_size()) return {};
    const Section rest{header_.file_size(), file_size_ - header_.file_size()};
    if (rest.length > longest_attachment) {
        throw FormatError("it has {} bytes after its last section", rest.length);
    }
    return file().read(rest);
}

Bytes Reader::sample() {
    // An uncompressed image says what it is in its first bytes, and tile data starts with a tile.
    const bool image = is_image(header_.tile_type) && header_.tile_compression <= Compression::None;
    if (image && header_.clustered && !root_.empty() && is_leaf(root_.front())) {
        const std::uint64_t left = file_size_ - std::min(file_size_, header_.tile_data.offset);
        return read_section(
            {header_.tile_data.offset,
             std::min<std::uint64_t>({header_.tile_data.length, left, sample_bytes})});
    }
    for (Found found = find(0); found.entry; found = find(found.entry->span().end())) {
        if (found.entry->length > 0) return read(tile_at(found.entry->index));
    }
    return {};
}

}  // namespace tilewright::pmtiles
