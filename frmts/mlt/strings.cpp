#include "frmts/mlt/strings.h"

#include <array>

namespace tilewright::mlt {
namespace {

/// In FSST, the code that is followed by a byte of text. The lower ones stand for symbols.
constexpr std::size_t fsst_escape = 255;

const Stream** role_of(StreamType type, StringStreams& streams) {
    switch (type) {
        case StreamType::Present:
            return &streams.present;
        case StreamType::StringOffsets:
            return &streams.offsets;
        case StreamType::Lengths:
        case StreamType::DictionaryLengths:
            return &streams.lengths;
        case StreamType::Data:
        case StreamType::Dictionary:
        case StreamType::SharedDictionary:
            return &streams.text;
        case StreamType::SymbolLengths:
            return &streams.symbol_lengths;
        case StreamType::Symbols:
            return &streams.symbols;
        default:
            return nullptr;
    }
}

}  // namespace

StringStreams::StringStreams(std::span<const Stream> streams) {
    for (const Stream& stream : streams) {
        const Stream** role = role_of(stream.type, *this);
        if (role == nullptr || *role != nullptr) {
            throw FormatError("a stream of type {:#04x} is out of place (MLT, String Columns)",
                              static_cast<unsigned>(stream.type));
        }
        *role = &stream;
    }
}

void StringTable::clear() {
    strings_.clear();
    owned_.clear();
}

/// Boncz, Neumann and Leis, "FSST: fast random access string compression" (2020).
std::string_view StringTable::expand_fsst(const StringStreams& streams, StreamDecoder& decoder) {
    if (streams.symbols == nullptr || streams.symbol_lengths == nullptr ||
        streams.symbol_lengths->count > fsst_escape) {
        throw FormatError("the table of FSST symbols is incomplete, or has more than 255");
    }
    decoder.integers(*streams.symbol_lengths, false, lengths_);
    std::array<ByteView, fsst_escape> symbols;
    ByteReader table(streams.symbols->payload, "a table of FSST symbols");
    for (std::size_t i = 0; i < lengths_.size(); ++i) symbols[i] = table.bytes(lengths_[i]);

    const auto for_each_piece = [&, codes = streams.text->payload](const auto& visit) {
        for (ByteReader in(codes, "FSST text"); !in.done();) {
            const std::size_t code = in.byte();
            if (code != fsst_escape && code >= lengths_.size()) {
                throw FormatError("FSST text has symbol {}, and there are {}", code,
                                  lengths_.size());
            }
            visit(code == fsst_escape ? in.bytes(1) : symbols[code]);
        }
    };
    std::uint64_t size = 0;
    for_each_piece([&](ByteView piece) { size += piece.size(); });
    decoder.count_text(size);
    std::string& text = owned_.emplace_back(size, '\0');
    auto* to = reinterpret_cast<std::uint8_t*>(text.data());
    for_each_piece([&](ByteView piece) { to = put_bytes(to, piece); });
    return text;
}

void StringTable::add(const StringStreams& streams, StreamDecoder& decoder) {
    if (streams.lengths == nullptr || streams.text == nullptr) {
        throw FormatError("strings lack their lengths or their text (MLT, String Columns)");
    }
    if (streams.lengths->count > limits::features_in_tile) {
        throw FormatError("it is past the limit of {} strings", limits::features_in_tile);
    }
    // A view takes the room of four values.
    decoder.count_values(3 * streams.lengths->count);
    ByteReader text(streams.symbols != nullptr || streams.symbol_lengths != nullptr
                        ? as_bytes(expand_fsst(streams, decoder))
                        : streams.text->payload,
                    "a string");
    decoder.integers(*streams.lengths, false, lengths_);
    for (const std::uint32_t length : lengths_) strings_.push_back(as_text(text.bytes(length)));
}

std::string_view StringTable::add(std::string text) {
    return strings_.emplace_back(owned_.emplace_back(std::move(text)));
}

void read_offsets(const Stream& stream, std::size_t dictionary_size, StreamDecoder& decoder,
                  std::vector<std::uint32_t>& out) {
    decoder.integers(stream, false, out);
    for (const std::uint32_t offset : out) {
        if (offset >= dictionary_size) {
            throw FormatError("a stream names entry {} of a dictionary that has {}", offset,
                              dictionary_size);
        }
    }
}

}  // namespace tilewright::mlt
