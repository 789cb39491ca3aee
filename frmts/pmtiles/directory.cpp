#include "frmts/pmtiles/directory.h"

#include <protozero/varint.hpp>

#include <limits>

#include "frmts/pmtiles/header.h"
#include "frmts/port/error.h"

namespace tilewright::pmtiles {
namespace {

/// A client fetches and decodes a whole leaf to find one tile, so leaves start small.
constexpr std::size_t smallest_leaf = 4096;

class Varints {
  public:
    explicit Varints(ByteView bytes) : at_(as_text(bytes).data()), end_(at_ + bytes.size()) {}

    std::uint64_t next(const char* what, std::uint64_t highest) {
        // Most numbers of a directory take one byte.
        const auto first = static_cast<std::uint8_t>(at_ == end_ ? 0x80 : *at_);
        if (first >= 0x80 || first > highest) return next_long(what, highest);
        ++at_;
        return first;
    }

    std::uint32_t next_32(const char* what) {
        return static_cast<std::uint32_t>(next(what, std::numeric_limits<std::uint32_t>::max()));
    }

  private:
    std::uint64_t next_long(const char* what, std::uint64_t highest) {
        std::uint64_t value = 0;
        try {
            value = protozero::decode_varint(&at_, end_);
        } catch (const protozero::exception&) {
            throw FormatError("it ends or breaks off in {}", what);
        }
        if (value > highest) {
            throw FormatError("{} is {}, past the limit of {}", what, value, highest);
        }
        return value;
    }

    const char* at_;
    const char* end_;
};

void check_order(const Directory& directory) {
    TileIndex end = 0;
    for (const Entry& entry : directory) {
        if (entry.index < end) {
            throw FormatError("the entry for tile {} is out of order, or inside the run before it",
                              tile_at(entry.index).name());
        }
        end = entry.index + std::max<std::uint64_t>(entry.run_length, 1);
        if (end > end_index) throw FormatError("a run of tiles goes past zoom {}", max_zoom);
    }
}

bool fits_root(const Bytes& root) {
    return header_size + root.size() <= root_limit;
}

}  // namespace

Bytes encode(const Directory& directory) {
    Bytes out;
    append_varint(out, directory.size());
    TileIndex previous = 0;
    for (const Entry& entry : directory) {
        append_varint(out, entry.index - std::exchange(previous, entry.index));
    }
    for (const Entry& entry : directory) append_varint(out, entry.run_length);
    for (const Entry& entry : directory) append_varint(out, entry.length);
    const Entry* before = nullptr;
    for (const Entry& entry : directory) {
        const bool follows = before != nullptr && entry.offset == before->offset + before->length;
        append_varint(out, follows ? 0 : entry.offset + 1);
        before = &entry;
    }
    return out;
}

Directory decode_directory(ByteView bytes, std::size_t most_entries) {
    Varints in(bytes);
    const std::uint64_t count =
        in.next("the number of entries", bytes.size() / smallest_entry_bytes);
    if (count > most_entries) {
        throw FormatError("with the directories above it, its {} entries are past the limit of {}",
                          count, limits::directory_entries);
    }
    Directory directory(count);
    TileIndex index = 0;
    for (Entry& entry : directory) {
        index += in.next("the step to a tile id", end_index - 1 - index);
        entry.index = index;
    }
    for (Entry& entry : directory) entry.run_length = in.next_32("a run length");
    for (Entry& entry : directory) entry.length = in.next_32("a length");
    const Entry* before = nullptr;
    for (Entry& entry : directory) {
        const std::uint64_t coded = in.next("an offset", std::uint64_t{1} << 62);
        if (coded == 0 && before == nullptr) throw FormatError("its first entry has no offset");
        entry.offset = coded == 0 ? before->offset + before->length : coded - 1;
        before = &entry;
    }
    check_order(directory);
    return directory;
}

Directories build_directories(const std::deque<Entry>& entries, Compressor& compressor) {
    const auto pack = [&](const Directory& directory) {
        return to_bytes(compressor.compress(encode(directory)));
    };
    if (entries.size() <= root_limit) {
        Bytes root = pack({entries.begin(), entries.end()});
        if (fits_root(root)) return {std::move(root), {}};
    }
    // A pointer to a leaf takes about five bytes of the root.
    for (std::size_t leaf_size = std::max(smallest_leaf, entries.size() / 3000);;
         leaf_size += leaf_size / 2) {
        Directories result;
        Directory root;
        for (auto at = entries.begin(); at != entries.end();) {
            const auto end =
                at + std::min(static_cast<std::ptrdiff_t>(leaf_size), entries.end() - at);
            const Bytes leaf = pack({at, end});
            root.push_back(
                {at->index, result.leaves.size(), static_cast<std::uint32_t>(leaf.size()), 0});
            append(result.leaves, leaf);
            at = end;
        }
        result.root = pack(root);
        if (fits_root(result.root)) return result;
    }
}

}  // namespace tilewright::pmtiles
