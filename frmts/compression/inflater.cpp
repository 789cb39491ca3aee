#include "frmts/compression/inflater.h"

#include <algorithm>
#include <optional>

namespace tilewright::deflate {
namespace {

/// Bounds are checked only at a cut, so both buffers have room for what lies between two, and the
/// input for a block's header as well.
constexpr std::size_t bytes_between_cuts = 128;
constexpr std::size_t spare_room = 1024;

constexpr unsigned longest_allowed_code = 15;

/// Reads bits from the lowest up. The buffer needs eight bytes to spare.
class BitReader {
  public:
    explicit BitReader(const std::uint8_t* start) : at_(start) {}

    /// At least 56 bits can be taken after this.
    void refill() {
        bits_ |= load<std::uint64_t>(at_) << count_;
        at_ += (63 - count_) >> 3;
        count_ |= 56;
    }

    std::uint64_t peek() const { return bits_; }

    void skip(unsigned count) {
        bits_ >>= count;
        count_ -= count;
    }

    unsigned take(unsigned count) {
        const auto value = static_cast<unsigned>(bits_ & ((std::uint64_t{1} << count) - 1));
        skip(count);
        return value;
    }

    unsigned read(unsigned count) {
        refill();
        return take(count);
    }

    std::size_t position(const std::uint8_t* start) const { return 8 * (at_ - start) - count_; }

  private:
    const std::uint8_t* at_;
    std::uint64_t bits_ = 0;
    unsigned count_ = 0;
};

/// What a code stands for: a value, to which as many extra bits are added as `kind` says if it is
/// below these.
struct Meaning {
    static constexpr std::uint8_t literal = 32;
    static constexpr std::uint8_t end = 33;
    static constexpr std::uint8_t invalid = 34;

    std::uint8_t code_length = 0;  ///< 0 for a code that is too long for the table.
    std::uint8_t kind = invalid;
    std::uint16_t value = 0;
};

Meaning plain_meaning(unsigned symbol) {
    return {0, Meaning::literal, static_cast<std::uint16_t>(symbol)};
}

Meaning literal_or_length(unsigned symbol) {
    if (symbol < end_of_block) return plain_meaning(symbol);
    if (symbol == end_of_block) return {0, Meaning::end, 0};
    if (symbol >= 285) return symbol == 285 ? Meaning{0, 0, longest_match} : Meaning();
    const unsigned number = symbol - 257;
    const unsigned extra = std::max(number / 4, 1U) - 1;
    return {0, static_cast<std::uint8_t>(extra),
            static_cast<std::uint16_t>(((number - 4 * extra) << extra) + shortest_match)};
}

Meaning distance(unsigned symbol) {
    if (symbol >= 30) return {};
    const unsigned extra = std::max(symbol / 2, 1U) - 1;
    return {0, static_cast<std::uint8_t>(extra),
            static_cast<std::uint16_t>(((symbol - 2 * extra) << extra) + 1)};
}

/// A table for the codes of up to `table_bits`, and a list of the others, which are rare.
template <unsigned table_bits, Meaning (*meaning_of)(unsigned)>
class CodeTable {
  public:
    /// Returns false unless the code is complete, or has at most one symbol, of one bit.
    bool build(std::span<const std::uint8_t> lengths) {
        LengthCounts counts{};
        for (const std::uint8_t length : lengths) ++counts[length];
        std::uint32_t space = 0;
        for (unsigned length = 1; length <= longest_allowed_code; ++length) {
            space += counts[length] << (longest_allowed_code - length);
        }
        const std::size_t used = lengths.size() - counts[0];
        if (space != 1U << longest_allowed_code && (used > 1 || used != counts[1])) return false;

        const std::span codes = std::span(codes_).first(lengths.size());
        std::ranges::transform(lengths, codes.begin(), [](std::uint8_t length) {
            return Code{0, length};
        });
        assign_bits(codes, counts);
        table_.fill({});
        long_count_ = 0;
        for (std::uint16_t symbol = 0; const Code code : codes) {
            Meaning meaning = meaning_of(symbol);
            meaning.code_length = static_cast<std::uint8_t>(code.length);
            if (code.length > table_bits) {
                long_symbols_[long_count_++] = symbol;
            } else if (code.length > 0) {
                for (std::size_t at = code.bits; at < table_.size();
                     at += std::size_t{1} << code.length) {
                    table_[at] = meaning;
                }
            }
            ++symbol;
        }
        return true;
    }

    Code code_of(std::size_t symbol) const { return codes_[symbol]; }

    Meaning decode(BitReader& in) const {
        Meaning meaning = table_[in.peek() % table_.size()];
        if (meaning.code_length == 0) [[unlikely]] {
            meaning = find_long(in.peek());
        }
        in.skip(meaning.code_length);
        return meaning;
    }

  private:
    Meaning find_long(std::uint64_t bits) const {
        for (const std::uint16_t symbol : std::span(long_symbols_).first(long_count_)) {
            const Code code = codes_[symbol];
            if ((bits & ((1U << code.length) - 1)) != code.bits) continue;
            Meaning meaning = meaning_of(symbol);
            meaning.code_length = static_cast<std::uint8_t>(code.length);
            return meaning;
        }
        return {};
    }

    std::array<Meaning, 1 << table_bits> table_;
    std::array<Code, 288> codes_;
    std::array<std::uint16_t, 288> long_symbols_;
    std::size_t long_count_ = 0;
};

class BlockDecoder {
  public:
    bool use_fixed_codes() {
        std::array<std::uint8_t, 288> lengths;
        for (std::size_t i = 0; i < lengths.size(); ++i) lengths[i] = fixed_code_length(i);
        std::array<std::uint8_t, 32> distance_lengths;
        distance_lengths.fill(5);
        return literals_.build(lengths) && distances_.build(distance_lengths);
    }

    /// Section 3.2.7.
    bool read_codes(BitReader& in) {
        const unsigned literal_count = in.read(5) + 257;
        const unsigned count = literal_count + in.read(5) + 1;
        std::array<std::uint8_t, code_length_order.size()> spelling_lengths{};
        for (const std::uint8_t symbol : std::span(code_length_order).first(in.read(4) + 4)) {
            spelling_lengths[symbol] = static_cast<std::uint8_t>(in.read(3));
        }
        CodeTable<7, plain_meaning> spelling;
        if (literal_count > 286 || count - literal_count > 30 ||
            !spelling.build(spelling_lengths)) {
            return false;
        }
        std::array<std::uint8_t, 316> lengths;
        for (unsigned at = 0; at < count;) {
            in.refill();
            const auto [length, kind, symbol] = spelling.decode(in);
            if (kind == Meaning::invalid || (symbol == 16 && at == 0)) return false;
            const unsigned run = symbol < 16   ? 1
                                 : symbol < 18 ? 3 + in.take(symbol - 14)
                                               : 11 + in.take(7);
            if (run > count - at) return false;
            std::fill_n(&lengths[at], run,
                        symbol < 16    ? symbol
                        : symbol == 16 ? lengths[at - 1]
                                       : 0);
            at += run;
        }
        return lengths[end_of_block] > 0 &&
               literals_.build(std::span(lengths).first(literal_count)) &&
               distances_.build(std::span(lengths).first(count).subspan(literal_count));
    }

    Code end_code() const { return literals_.code_of(end_of_block); }

    /// Decodes as far as the next cut. Returns whether the block has ended, or nothing for damage.
    std::optional<bool> decode_some(BitReader& reader, const std::uint8_t* start,
                                    std::uint8_t*& end) const {
        // Copies whose addresses are never taken stay in registers.
        BitReader in = reader;
        std::uint8_t* to = end;
        bool has_ended = false;
        for (const std::uint8_t* const cut = to + bytes_between_cuts; to < cut;) {
            in.refill();
            Meaning first = literals_.decode(in);
            // Literals come in runs, and one refill is enough for two.
            if (first.kind == Meaning::literal) {
                *to++ = static_cast<std::uint8_t>(first.value);
                first = literals_.decode(in);
                if (first.kind == Meaning::literal) {
                    *to++ = static_cast<std::uint8_t>(first.value);
                    continue;
                }
                in.refill();
            }
            if (first.kind > Meaning::literal) {
                if (first.kind == Meaning::invalid) return std::nullopt;
                has_ended = true;
                break;
            }
            const std::size_t length = first.value + in.take(first.kind);
            const Meaning second = distances_.decode(in);
            if (second.kind == Meaning::invalid) return std::nullopt;
            const std::size_t back = second.value + in.take(second.kind);
            if (std::cmp_greater(back, to - start)) return std::nullopt;
            repeat(to, back, length);
            to += length;
        }
        reader = in;
        end = to;
        return has_ended;
    }

  private:
    /// It may write up to 15 bytes too many.
    static void repeat(std::uint8_t* to, std::size_t back, std::size_t length) {
        constexpr std::size_t chunk = 16;
        const std::uint8_t* const from = to - back;
        if (back >= chunk) {
            for (std::size_t i = 0; i < length; i += chunk) std::memcpy(to + i, from + i, chunk);
        } else {
            for (std::size_t i = 0; i < length; ++i) to[i] = from[i];
        }
    }

    CodeTable<12, literal_or_length> literals_;
    CodeTable<9, distance> distances_;
};

}  // namespace

bool Inflater::inflate(ByteView stream, std::size_t size) {
    cuts_.clear();
    out_.clear();
    if (std::max(stream.size(), size) > longest_input) return false;
    std::uint8_t* const source = in_.room_for(stream.size() + spare_room);
    std::fill_n(put_bytes(source, stream), spare_room, 0);
    std::uint8_t* const start = out_.room_for(size + spare_room);
    std::uint8_t* to = start;
    BitReader in(source);
    const auto bit = [&] { return static_cast<std::uint32_t>(in.position(source)); };
    const auto inflated = [&] { return static_cast<std::uint32_t>(to - start); };
    const auto is_within = [&] { return bit() <= 8 * stream.size() && inflated() <= size; };

    BlockDecoder block;
    // Each block costs the building of its tables, however short it is.
    std::size_t blocks_left = 16 + stream.size() / 256;
    for (bool is_last = false; !is_last;) {
        if (blocks_left-- == 0) return false;
        const std::uint32_t block_bit = bit();
        is_last = in.read(1) != 0;
        const unsigned type = in.take(2);
        if (type == 0) {
            in.skip((8 - bit() % 8) % 8);
            const std::size_t length = in.read(16);
            if ((length ^ in.take(16)) != 0xFFFF) return false;
            const std::size_t first = bit() / 8;
            if (first + length > stream.size() || inflated() + length > size) return false;
            to = put_bytes(to, stream.subspan(first, length));
            in = BitReader(source + first + length);
            continue;
        }
        if (type == 3 || !(type == 1 ? block.use_fixed_codes() : block.read_codes(in))) {
            return false;
        }
        for (std::optional<bool> has_ended = false; has_ended != true;) {
            if (!has_ended || !is_within()) return false;
            cuts_.push_back({inflated(), bit(), block_bit, block.end_code()});
            has_ended = block.decode_some(in, start, to);
        }
        if (!is_within()) return false;
    }
    out_.commit(to);
    return inflated() == size && (bit() + 7) / 8 == stream.size();
}

}  // namespace tilewright::deflate
