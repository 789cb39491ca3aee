#include "frmts/mlt/stream_writer.h"

#include <algorithm>
#include <array>

#include "frmts/mlt/size_estimate.h"

namespace tilewright::mlt {
namespace {

constexpr std::size_t longest_header = 2 + 4 * max_varint_size;

/// An encoding that takes this many times the bytes of another is not worth estimating.
constexpr std::size_t hopeless_ratio = 2;

std::uint8_t* put_header(std::uint8_t* to, StreamType type, Logical logical, Physical physical,
                         std::size_t count, std::size_t size) {
    *to++ = static_cast<std::uint8_t>(type);
    *to++ = static_cast<std::uint8_t>(logical) | static_cast<std::uint8_t>(physical);
    return put_varint(put_varint(to, count), size);
}

/// One way to encode some integers, and what it takes.
struct Candidate {
    Logical logical = Logical::None;
    std::size_t bytes = 0;  ///< Of the payload.
    std::size_t runs = 0;
    std::size_t run_bytes = 0;  ///< Of the lengths of the runs, which come first.

    /// Runs add two numbers to the header.
    std::size_t size() const { return bytes + (runs > 0 ? 2 : 0); }
};

/// Calls `visit(word)` for each value as it is stored, before any runs are formed.
template <class Word, class Visit>
void for_each_word(std::span<const Word> values, bool as_deltas, Sign sign, const Visit& visit) {
    if (as_deltas) {
        Word last = 0;
        for (const Word value : values) visit(zigzag<Word>(value - std::exchange(last, value)));
    } else {
        for (const Word value : values) visit(sign == Sign::Signed ? zigzag(value) : value);
    }
}

/// Calls `visit(length, word)`. There must be a value.
template <class Word, class Visit>
void for_each_run(std::span<const Word> values, bool as_deltas, Sign sign, const Visit& visit) {
    std::size_t length = 0;
    Word current = 0;
    for_each_word(values, as_deltas, sign, [&](Word word) {
        if (word != current && length > 0) visit(std::exchange(length, 0), current);
        current = word;
        ++length;
    });
    visit(length, current);
}

/// The values or their deltas: without runs, and with them.
template <class Word>
std::array<Candidate, 2> measure(std::span<const Word> values, bool as_deltas, Sign sign) {
    Candidate plain{as_deltas ? Logical::Delta : Logical::None};
    Candidate runs{as_deltas ? Logical::DeltaRle : Logical::Rle};
    for_each_run(values, as_deltas, sign, [&](std::size_t length, Word word) {
        const std::size_t size = word < 0x80 ? 1 : varint_size(word);
        plain.bytes += length * size;
        runs.bytes += size;
        runs.run_bytes += length < 0x80 ? 1 : varint_size(length);
        ++runs.runs;
    });
    runs.bytes += runs.run_bytes;
    return {plain, runs};
}

template <class Word>
void put_candidate(ByteBuffer& out, StreamType type, std::span<const Word> values, Sign sign,
                   const Candidate& way) {
    const bool as_deltas = way.logical == Logical::Delta || way.logical == Logical::DeltaRle;
    std::uint8_t* to =
        put_header(out.room_for(longest_header + way.bytes), type, way.logical, Physical::Varint,
                   way.runs > 0 ? 2 * way.runs : values.size(), way.bytes);
    if (way.runs == 0) {
        for_each_word(values, as_deltas, sign, [&](Word word) { to = put_varint(to, word); });
    } else {
        std::uint8_t* lengths = put_varint(put_varint(to, way.runs), values.size());
        to = lengths + way.run_bytes;
        for_each_run(values, as_deltas, sign, [&](std::size_t length, Word word) {
            lengths = put_varint(lengths, length);
            to = put_varint(to, word);
        });
    }
    out.commit(to);
}

/// MapLibre adds up the deltas of 64-bit ids as doubles, which are exact only below 2^53.
template <class Word>
bool has_exact_deltas(std::span<const Word> values, Sign sign) {
    return sizeof(Word) == 4 || sign == Sign::Signed ||
           std::uint64_t{std::ranges::max(values)} >> 52 == 0;
}

/// ORC's byte run-length encoding.
void put_byte_runs(ByteBuffer& out, ByteView bytes) {
    constexpr std::size_t shortest_run = 3;
    constexpr std::size_t longest_run = 130;
    constexpr std::size_t most_literals = 128;
    const auto starts_run = [&](std::size_t at) {
        return at + shortest_run <= bytes.size() && bytes[at] == bytes[at + 1] &&
               bytes[at] == bytes[at + 2];
    };
    std::uint8_t* to = out.room_for(2 * bytes.size());
    for (std::size_t size = 0; !bytes.empty(); bytes = bytes.subspan(size)) {
        size = 1;
        if (starts_run(0)) {
            while (size < std::min(bytes.size(), longest_run) && bytes[size] == bytes[0]) ++size;
            *to++ = static_cast<std::uint8_t>(size - shortest_run);
            *to++ = bytes[0];
        } else {
            while (size < std::min(bytes.size(), most_literals) && !starts_run(size)) ++size;
            *to++ = static_cast<std::uint8_t>(256 - size);
            to = put_bytes(to, bytes.first(size));
        }
    }
    out.commit(to);
}

}  // namespace

void put_stream(ByteBuffer& out, StreamType type, Logical logical, Physical physical,
                std::size_t count, ByteView payload) {
    std::uint8_t* const to = out.room_for(longest_header + payload.size());
    out.commit(put_bytes(put_header(to, type, logical, physical, count, payload.size()), payload));
}

template <class Word>
void StreamWriter::put_best(ByteBuffer& out, StreamType type, std::span<const Word> values,
                            Sign sign) {
    if (values.size() < 2) {
        Candidate plain;
        for_each_word(values, false, sign, [&](Word word) { plain.bytes += varint_size(word); });
        return put_candidate(out, type, values, sign, plain);
    }
    const auto whole = measure(values, false, sign);
    const auto deltas = measure(values, true, sign);
    const std::array all{whole[0], whole[1], deltas[0], deltas[1]};
    const auto candidates = std::span(all).first(has_exact_deltas(values, sign) ? 4 : 2);
    const Candidate& shortest = *std::ranges::min_element(candidates, {}, &Candidate::size);
    const auto has_a_chance = [&](const Candidate& way) {
        // Runs that are mostly of one value only add their lengths.
        return &way == &shortest ||
               (way.size() <= hopeless_ratio * shortest.size() && 4 * way.runs < 3 * values.size());
    };
    if (shortest.size() < least_to_estimate ||
        std::ranges::count_if(candidates, has_a_chance) == 1) {
        return put_candidate(out, type, values, sign, shortest);
    }

    std::size_t least = SIZE_MAX;
    for (const Candidate& way : candidates) {
        if (!has_a_chance(way)) continue;
        trial_.clear();
        put_candidate(trial_, type, values, sign, way);
        if (const std::size_t size = estimate_compressed_size(trial_.view()); size < least) {
            least = size;
            std::swap(trial_, best_);
        }
    }
    out.append(best_.view());
}

void StreamWriter::put_integers(ByteBuffer& out, StreamType type,
                                std::span<const std::uint32_t> values, Sign sign) {
    put_best(out, type, values, sign);
}

void StreamWriter::put_integers(ByteBuffer& out, StreamType type,
                                std::span<const std::uint64_t> values, Sign sign) {
    put_best(out, type, values, sign);
}

void StreamWriter::put_booleans(ByteBuffer& out, StreamType type, std::size_t count,
                                std::span<const std::uint32_t> positions) {
    bitmap_.assign((count + 7) / 8, 0);
    for (const std::uint32_t position : positions) bitmap_[position / 8] |= 1U << position % 8;
    trial_.clear();
    put_byte_runs(trial_, bitmap_);
    put_stream(out, type, Logical::Rle, Physical::None, count, trial_.view());
}

}  // namespace tilewright::mlt
