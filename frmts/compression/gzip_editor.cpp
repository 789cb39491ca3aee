#include "frmts/compression/gzip_editor.h"

#include <libdeflate.h>

#include <algorithm>

namespace tilewright {
namespace {

// RFC 1952, for a stream with none of the optional fields.
constexpr std::size_t header_size = 10;
constexpr std::size_t trailer_size = 8;

/// Joining two streams costs some dozens of bytes.
constexpr std::size_t least_kept = 2048;

std::uint32_t checksum(ByteView bytes) {
    return libdeflate_crc32(0, bytes.data(), bytes.size());
}

std::size_t shared_start(ByteView a, ByteView b) {
    constexpr std::size_t stride = 256;
    const std::size_t most = std::min(a.size(), b.size());
    std::size_t at = 0;
    while (at + stride <= most && std::memcmp(&a[at], &b[at], stride) == 0) at += stride;
    while (at < most && a[at] == b[at]) ++at;
    return at;
}

}  // namespace

ByteView deflated_part(ByteView stream) {
    return stream.subspan(header_size, stream.size() - header_size - trailer_size);
}

bool GzipEditor::open(ByteView stream) {
    if (stream.size() < least_kept || !as_text(stream).starts_with({"\x1F\x8B\x08\0", 4})) {
        return false;
    }
    const std::uint8_t* const trailer = stream.last(trailer_size).data();
    const std::size_t size = load<std::uint32_t>(trailer + 4);
    deflated_ = deflated_part(stream);
    return size / 64 < stream.size() && inflater_.inflate(deflated_, size) &&
           checksum(content()) == load<std::uint32_t>(trailer);
}

ByteView GzipEditor::compress(ByteView edited) {
    const std::span<const deflate::Cut> cuts = inflater_.cuts();
    const auto after = std::ranges::upper_bound(cuts, shared_start(content(), edited), {},
                                                &deflate::Cut::inflated);
    if (after == cuts.begin() || after[-1].inflated < least_kept) {
        return compressor_.compress(edited);
    }
    const deflate::Cut& cut = after[-1];
    const ByteView rest = compressor_.compress(edited.subspan(cut.inflated));

    std::uint8_t* const start = out_.room_for(cut.bit / 8 + rest.size() + 32);
    std::uint8_t* const kept = put_bytes(start, rest.first(header_size));
    deflate::BitWriter bits(put_bytes(kept, deflated_.first(cut.bit / 8)));
    bits.put(deflated_[cut.bit / 8] & ((1U << cut.bit % 8) - 1), cut.bit % 8);
    bits.put(cut.end_of_block.bits, cut.end_of_block.length);
    // An empty stored block ends on a whole byte, which is where the other stream starts.
    bits.put(0, 3);
    std::uint8_t* to = put_bytes(bits.finish(), as_bytes({"\0\0\xFF\xFF", 4}));
    kept[cut.block_bit / 8] &= ~(1U << cut.block_bit % 8);

    to = put_bytes(to, deflated_part(rest));
    store(to, checksum(edited));
    store(to + 4, static_cast<std::uint32_t>(edited.size()));
    return {start, to + trailer_size};
}

}  // namespace tilewright
