#include "frmts/compression/huffman.h"

#include <algorithm>

#include "frmts/port/sort.h"

namespace tilewright::deflate {
namespace {

constexpr std::size_t most_symbols = 288;
constexpr int symbol_bits = 9;

constexpr auto reversed_bytes = [] {
    std::array<std::uint8_t, 256> table{};
    for (unsigned byte = 1; byte < table.size(); ++byte) {
        table[byte] = static_cast<std::uint8_t>(table[byte >> 1] >> 1 | (byte & 1) << 7);
    }
    return table;
}();

/// How many leaves of a Huffman tree over these ascending weights lie at each depth. Deeper ones
/// are pulled up to `limit`, and shallower ones pushed down to make room.
LengthCounts leaf_depths(std::span<const std::uint64_t> sorted, int limit) {
    // Joined nodes come out in ascending order too, so two queues stand in for a heap.
    // Which queue comes next cannot be predicted, so there are no branches. Each ends in a weight
    // that is never taken, and the parent of what is not taken is set again later.
    constexpr std::uint64_t never = UINT64_MAX;
    const std::size_t leaves = sorted.size();
    std::array<std::uint64_t, most_symbols + 2> leaf_weights;
    std::array<std::uint64_t, most_symbols + 2> weights;
    for (std::size_t leaf = 0; leaf < leaves; ++leaf) {
        leaf_weights[leaf] = sorted[leaf] >> symbol_bits;
        weights[leaf] = never;
    }
    leaf_weights[leaves] = leaf_weights[leaves + 1] = weights[leaves] = never;
    std::array<std::uint16_t, most_symbols + 2> leaf_parents;
    std::array<std::uint16_t, most_symbols + 2> parents;
    std::size_t next_leaf = 0;
    std::size_t next_node = 0;
    for (std::size_t node = 0; node + 1 < leaves; ++node) {
        const std::uint64_t* const leaf = &leaf_weights[next_leaf];
        const std::uint64_t* const joined = &weights[next_node];
        leaf_parents[next_leaf] = leaf_parents[next_leaf + 1] = static_cast<std::uint16_t>(node);
        parents[next_node] = parents[next_node + 1] = static_cast<std::uint16_t>(node);
        const auto leaves_taken = static_cast<std::size_t>(leaf[0] <= joined[1]) +
                                  static_cast<std::size_t>(leaf[1] <= joined[0]);
        weights[node] = std::min(leaf[0], joined[1]) + std::min(leaf[1], joined[0]);
        next_leaf += leaves_taken;
        next_node += 2 - leaves_taken;
    }

    std::array<std::uint16_t, most_symbols> depths;
    depths[leaves - 2] = 0;
    for (std::size_t node = leaves - 2; node-- > 0;) {
        depths[node] = depths[parents[node]] + 1;
    }
    LengthCounts counts{};
    std::uint32_t space = 0;
    // Depths do not rise from leaf to leaf, so the last of each says how many there are so far.
    LengthCounts ends{};
    for (std::size_t leaf = 0; leaf < leaves; ++leaf) {
        ends[std::min(depths[leaf_parents[leaf]] + 1, limit)] =
            static_cast<std::uint32_t>(leaf + 1);
    }
    for (std::uint32_t deeper = 0, depth = limit; depth > 0; --depth) {
        counts[depth] = std::max(ends[depth], deeper) - deeper;
        deeper += counts[depth];
        space += counts[depth] << (limit - depth);
    }
    for (; space > 1U << limit; --space) {
        int depth = limit - 1;
        while (counts[depth] == 0) --depth;
        --counts[depth];
        counts[depth + 1] += 2;
        --counts[limit];
    }
    return counts;
}

void build_codes(std::span<const std::uint32_t> counts, int limit, std::span<Code> codes) {
    std::array<std::uint64_t, most_symbols> sorted;
    std::size_t used = 0;
    for (std::size_t symbol = 0; symbol < counts.size(); ++symbol) {
        sorted[used] = std::uint64_t{counts[symbol]} << symbol_bits | symbol;
        used += counts[symbol] > 0 ? 1 : 0;
    }
    // Decoders want a complete code, which takes two symbols.
    for (std::size_t symbol = 0; used < 2; ++symbol) {
        if (counts[symbol] == 0) sorted[used++] = symbol;
    }
    sort_keys({sorted.data(), used});

    const LengthCounts depths = leaf_depths({sorted.data(), used}, limit);
    const std::uint64_t* rarest = sorted.data();
    for (int length = limit; length > 0; --length) {
        for (std::uint32_t i = 0; i < depths[length]; ++i) {
            codes[*rarest++ & ((1U << symbol_bits) - 1)].length =
                static_cast<std::uint16_t>(length);
        }
    }
    assign_bits(codes, depths);
}

std::size_t used_part(std::span<const Code> codes) {
    std::size_t size = codes.size();
    while (codes[size - 1].length == 0) --size;
    return size;
}

/// Visits the symbols that spell a list of code lengths (section 3.2.7).
template <class Visit>
void spell_lengths(std::span<const std::uint8_t> lengths, const Visit& visit) {
    for (std::size_t at = 0; at < lengths.size();) {
        const unsigned length = lengths[at];
        // Most start no run, and that is told with one branch.
        if (at + 2 >= lengths.size() ||
            ((lengths[at + 1] ^ length) | (lengths[at + 2] ^ length)) != 0) {
            visit(Split{length, 0, 0});
            ++at;
            continue;
        }
        const bool repeats = at > 0 && lengths[at - 1] == length;
        unsigned run = 1;
        while (run < (length == 0 ? 138 : 6) && at + run < lengths.size() &&
               lengths[at + run] == length) {
            ++run;
        }
        if (run < 3 || (length != 0 && !repeats)) {
            run = 1;
            visit(Split{length, 0, 0});
        } else if (length != 0) {
            visit(Split{16, run - 3, 2});
        } else {
            visit(run < 11 ? Split{17, run - 3, 3} : Split{18, run - 11, 7});
        }
        at += run;
    }
}

}  // namespace

void assign_bits(std::span<Code> codes, const LengthCounts& counts) {
    LengthCounts next{};
    for (std::size_t length = 2; length < next.size(); ++length) {
        next[length] = (next[length - 1] + counts[length - 1]) << 1;
    }
    for (Code& code : codes) {
        // What has no code counts as length 0, and all its bits are shifted out.
        const std::uint32_t bits = next[code.length]++;
        const std::uint32_t reversed =
            reversed_bytes[bits & 0xFF] << 8 | reversed_bytes[bits >> 8 & 0xFF];
        code.bits = static_cast<std::uint16_t>(reversed >> (16 - code.length));
    }
}

const BlockCodes& BlockCodes::fixed() {
    static const BlockCodes codes = [] {
        BlockCodes made;
        LengthCounts counts{};
        for (std::size_t symbol = 0; symbol < most_symbols; ++symbol) {
            const std::uint16_t length = fixed_code_length(symbol);
            made.literals_[symbol].length = length;
            ++counts[length];
        }
        assign_bits(made.literals_, counts);
        made.distances_.fill({0, 5});
        assign_bits(made.distances_, {});
        made.header_[0] = 0b011;
        made.header_bits_ = 3;
        return made;
    }();
    return codes;
}

BlockCodes::BlockCodes(SymbolCounts counts) {
    counts.literals[end_of_block] = 1;
    build_codes(counts.literals, longest_code, literals_);
    build_codes(counts.distances, longest_code, distances_);
    make_header();
}

void BlockCodes::make_header() {
    const std::size_t literal_count = used_part(literals_);
    const std::size_t distance_count = used_part(distances_);
    std::array<std::uint8_t, most_symbols + 30> lengths;
    for (std::size_t i = 0; i < literal_count + distance_count; ++i) {
        lengths[i] = static_cast<std::uint8_t>(
            i < literal_count ? literals_[i].length : distances_[i - literal_count].length);
    }
    std::array<Split, most_symbols + 30> spelling;
    std::size_t spelled = 0;
    std::array<std::uint32_t, 19> counts{};
    spell_lengths({lengths.data(), literal_count + distance_count}, [&](Split split) {
        ++counts[split.symbol];
        spelling[spelled++] = split;
    });
    std::array<Code, 19> codes;
    build_codes(counts, 7, codes);

    const auto& order = code_length_order;
    std::size_t listed = order.size();
    while (listed > 4 && codes[order[listed - 1]].length == 0) --listed;

    BitWriter out(header_.data());
    std::size_t header_bits = 0;
    const auto put = [&](std::uint64_t bits, unsigned count) {
        out.put(bits, count);
        out.flush();
        header_bits += count;
    };
    put(0b101, 3);
    put(literal_count - 257, 5);
    put(distance_count - 1, 5);
    put(listed - 4, 4);
    for (std::size_t i = 0; i < listed; ++i) put(codes[order[i]].length, 3);
    for (const Split& split : std::span(spelling).first(spelled)) {
        const Code code = codes[split.symbol];
        put(code.bits | split.extra << code.length, code.length + split.extra_count);
    }
    header_bits_ = header_bits;
}

std::size_t BlockCodes::cost(const SymbolCounts& counts) const {
    std::size_t bits = header_bits_;
    for (std::size_t i = 0; i < literals_.size(); ++i) {
        bits += std::size_t{counts.literals[i]} * literals_[i].length;
    }
    for (std::size_t i = 0; i < distances_.size(); ++i) {
        bits += std::size_t{counts.distances[i]} * distances_[i].length;
    }
    return bits;
}

void BlockCodes::put_header(BitWriter& out) const {
    for (std::size_t bit = 0; bit < header_bits_; bit += 32) {
        out.put(load<std::uint32_t>(&header_[bit / 8]),
                static_cast<unsigned>(std::min<std::size_t>(32, header_bits_ - bit)));
        out.flush();
    }
}

}  // namespace tilewright::deflate
