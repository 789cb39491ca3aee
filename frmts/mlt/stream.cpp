#include "frmts/mlt/stream.h"

#include <algorithm>

#include "frmts/mlt/fastpfor.h"

namespace tilewright::mlt {
namespace {

bool is_known(Logical logical) {
    switch (logical) {
        case Logical::None:
        case Logical::Delta:
        case Logical::DeltaRle:
        case Logical::ComponentwiseDelta:
        case Logical::Rle:
        case Logical::Morton:
        case Logical::MortonDelta:
        case Logical::MortonRle:
            return true;
    }
    return false;
}

void read_rest_of_header(ByteReader& in, Stream& stream, bool holds_booleans) {
    if (!is_known(stream.logical) || stream.physical > Physical::Varint) {
        throw FormatError(
            "a stream has the unknown encoding {:#04x} (MLT, Encoding Byte)",
            static_cast<unsigned>(stream.logical) | static_cast<unsigned>(stream.physical));
    }
    const bool is_bitmap =
        (holds_booleans || stream.type == StreamType::Present) && stream.physical == Physical::None;
    if (has_runs(stream.logical) && !is_bitmap) {
        stream.runs = in.varint();
        stream.count = in.varint();
    }
    if (!is_morton(stream.logical)) return;
    if (const std::uint64_t bits = in.varint(); bits > 16) {
        throw FormatError("Morton codes of 32 bits cannot have {} for each axis", bits);
    }
    stream.morton_shift = static_cast<std::uint32_t>(in.varint());
}

[[noreturn]] void refuse_size(const Stream& stream, std::uint64_t count) {
    throw FormatError("a stream of {} bytes does not hold its {} values (MLT, Streams)",
                      stream.payload.size(), count);
}

template <class Word>
void read_words(const Stream& stream, std::size_t count, std::vector<Word>& out) {
    const ByteView payload = stream.payload;
    if (stream.physical == Physical::Varint) {
        if (count > payload.size()) refuse_size(stream, count);
        out.resize(count);
        ByteReader in(payload, "a stream");
        for (Word& word : out) word = static_cast<Word>(in.varint());
        if (!in.done()) refuse_size(stream, count);
    } else if (stream.physical == Physical::FastPfor) {
        const std::vector<std::uint32_t> words = decode_fastpfor(payload, count);
        out.assign(words.begin(), words.end());
    } else {
        if (payload.size() != count * sizeof(Word)) refuse_size(stream, count);
        out.resize(count);
        if (count > 0) std::memcpy(out.data(), payload.data(), payload.size());
    }
}

/// `runs` has all the lengths, and then all the values.
template <class Word>
void expand_runs(std::span<const Word> runs, std::size_t count, std::vector<Word>& out) {
    const std::size_t half = runs.size() / 2;
    std::size_t left = count;
    std::size_t run = 0;
    while (run < half && runs[run] <= left) left -= runs[run++];
    if (run < half || left > 0) {
        throw FormatError("the runs of a stream do not add up to its {} values (MLT, RLE Format)",
                          count);
    }
    out.resize(count);
    auto to = out.begin();
    for (run = 0; run < half; ++run) to = std::fill_n(to, runs[run], runs[half + run]);
}

/// ORC's byte run-length encoding. Fills `out`.
void expand_byte_runs(ByteView payload, std::span<std::uint8_t> out) {
    ByteReader in(payload, "a stream of booleans");
    while (!out.empty()) {
        const std::size_t header = in.byte();
        const bool is_run = header < 0x80;
        // Some encoders round a bitmap up to whole words, so the last run may be too long.
        const std::size_t size = std::min(is_run ? header + 3 : 256 - header, out.size());
        if (is_run) {
            std::fill_n(out.begin(), size, in.byte());
        } else {
            put_bytes(out.data(), in.bytes(size));
        }
        out = out.subspan(size);
    }
}

}  // namespace

void read_stream(ByteReader& from, Stream& stream, bool holds_booleans) {
    // A copy stays in registers, and in a small tile these headers are most of the work.
    ByteReader in = from;
    const ByteView codes = in.bytes(2);
    stream.type = static_cast<StreamType>(codes[0]);
    stream.logical = static_cast<Logical>(codes[1] & ~3U);
    stream.physical = static_cast<Physical>(codes[1] & 3U);
    stream.count = in.varint();
    const std::uint64_t size = in.varint();
    from = in;
    if (stream.logical != Logical::None || stream.physical > Physical::Varint) {
        read_rest_of_header(from, stream, holds_booleans);
    }
    stream.payload = from.bytes(size);
}

void StreamDecoder::refuse_values() {
    throw FormatError("the tile is past the limit of {} decoded values", values_in_tile);
}

void StreamDecoder::count_text(std::uint64_t bytes) {
    if (bytes > limits::tile_bytes - text_bytes_) {
        throw FormatError("the tile's text expands past the limit of {} bytes", limits::tile_bytes);
    }
    text_bytes_ += bytes;
}

template <class Word>
void StreamDecoder::decode(const Stream& stream, bool is_signed, std::vector<Word>& runs,
                           std::vector<Word>& out) {
    count_values(std::max(stream.count, stream.runs));
    if (has_runs(stream.logical)) {
        read_words(stream, 2 * stream.runs, runs);
        expand_runs<Word>(runs, stream.count, out);
    } else {
        read_words(stream, stream.count, out);
    }

    Word sum = 0;
    if (stream.logical == Logical::Delta || stream.logical == Logical::DeltaRle) {
        for (Word& word : out) word = sum += unzigzag(word);
    } else if (stream.logical == Logical::ComponentwiseDelta) {
        if (out.size() % 2 != 0) throw FormatError("a stream of vertices has an x without a y");
        Word other_sum = 0;
        for (std::size_t i = 0; i < out.size(); i += 2) {
            out[i] = sum += unzigzag(out[i]);
            out[i + 1] = other_sum += unzigzag(out[i + 1]);
        }
    } else if (stream.logical == Logical::MortonDelta) {
        // The codes are sorted, so their deltas have no sign.
        for (Word& word : out) word = sum += word;
    } else if (is_signed && !is_morton(stream.logical)) {
        for (Word& word : out) word = unzigzag(word);
    }
}

void StreamDecoder::integers(const Stream& stream, bool is_signed,
                             std::vector<std::uint32_t>& out) {
    decode(stream, is_signed, runs_, out);
}

void StreamDecoder::integers(const Stream& stream, bool is_signed,
                             std::vector<std::uint64_t>& out) {
    decode(stream, is_signed, long_runs_, out);
}

std::size_t StreamDecoder::booleans(const Stream& stream, Bytes& out) {
    const std::uint64_t size = stream.count / 8 + (stream.count % 8 != 0 ? 1 : 0);
    count_values(size);
    out.resize(out.size() + size);
    const std::span<std::uint8_t> bitmap = std::span(out).last(size);
    if (stream.logical == Logical::None && stream.payload.size() == size) {
        put_bytes(bitmap.data(), stream.payload);
    } else {
        expand_byte_runs(stream.payload, bitmap);
    }
    if (stream.count % 8 != 0) bitmap.back() &= (1U << stream.count % 8) - 1;
    std::size_t set = 0;
    for (const std::uint8_t byte : bitmap) set += byte == 0 ? 0 : std::popcount(byte);
    return set;
}

void refuse_count(const Stream& stream, std::uint64_t expected) {
    throw FormatError("a stream has {} values where {} are needed", stream.count, expected);
}

ByteView plain_words(const Stream& stream, std::size_t size) {
    if (stream.logical != Logical::None) {
        throw FormatError("floating-point numbers have an encoding for integers");
    }
    if (stream.payload.size() % size != 0 || stream.payload.size() / size != stream.count) {
        refuse_size(stream, stream.count);
    }
    return stream.payload;
}

}  // namespace tilewright::mlt
