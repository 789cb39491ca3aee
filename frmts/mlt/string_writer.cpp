#include "frmts/mlt/string_writer.h"

#include <fmt/core.h>

#include "frmts/mlt/size_estimate.h"
#include "frmts/port/hash.h"

namespace tilewright::mlt {
namespace {

/// As JSON has it.
std::string spell(const mvt::Value& value) {
    return std::visit(
        []<class T>(T held) {
            if constexpr (std::is_arithmetic_v<T>) return fmt::format("{}", held);
            return std::string();
        },
        value);
}

std::size_t total_size(std::span<const std::string_view> strings) {
    std::size_t size = 0;
    for (const std::string_view string : strings) size += string.size();
    return size;
}

/// The text is unlike the numbers before it, so each is estimated on its own.
std::size_t estimate_column(const ByteBuffer& streams, std::size_t text_size) {
    return estimate_compressed_size(streams.view().first(streams.size() - text_size)) +
           estimate_compressed_size(streams.view().last(text_size));
}

}  // namespace

StringWriter::Result StringWriter::write(std::span<const mvt::Value> values,
                                         StreamWriter& streams) {
    strings_.clear();
    spelled_.clear();
    for (const mvt::Value& value : values) {
        const auto* text = std::get_if<std::string_view>(&value);
        strings_.push_back(text != nullptr ? *text : spelled_.emplace_back(spell(value)));
    }
    build_dictionary();
    // MapLibre's first decoder loses a column whose text has no bytes.
    const bool is_blank = dictionary_.size() == 1 && dictionary_[0].empty();
    if (is_blank) dictionary_.emplace_back(" ");

    bool uses_dictionary = is_blank || dictionary_.size() < strings_.size();
    if (uses_dictionary) write_dictionary(streams);
    // Where most of the text is repeats, a compressor cannot make up for them.
    const std::size_t distinct_size = total_size(dictionary_);
    const std::size_t plain_size = total_size(strings_);
    if (!uses_dictionary) {
        write_plain(streams);
    } else if (!is_blank && plain_size <= 3 * distinct_size) {
        write_plain(streams);
        uses_dictionary =
            estimate_column(with_dictionary_, distinct_size) < estimate_column(plain_, plain_size);
    }
    return {(uses_dictionary ? with_dictionary_ : plain_).view(), uses_dictionary ? 3U : 2U,
            !spelled_.empty()};
}

/// Strings stay in the order of their first use, which keeps the offsets small and mostly rising.
void StringWriter::build_dictionary() {
    dictionary_.clear();
    offsets_.clear();
    const std::size_t mask = std::bit_ceil(2 * strings_.size()) - 1;
    slots_.assign(mask + 1, 0);
    for (const std::string_view string : strings_) {
        std::size_t at = hash(as_bytes(string)) & mask;
        while (slots_[at] != 0 && dictionary_[slots_[at] - 1] != string) at = (at + 1) & mask;
        if (slots_[at] == 0) {
            dictionary_.push_back(string);
            slots_[at] = static_cast<std::uint32_t>(dictionary_.size());
        }
        offsets_.push_back(slots_[at] - 1);
    }
}

void StringWriter::gather(std::span<const std::string_view> strings) {
    lengths_.clear();
    text_.clear();
    for (const std::string_view string : strings) {
        lengths_.push_back(static_cast<std::uint32_t>(string.size()));
        text_.append(as_bytes(string));
    }
}

void StringWriter::write_plain(StreamWriter& streams) {
    gather(strings_);
    plain_.clear();
    streams.put_integers(plain_, StreamType::Lengths, lengths_);
    put_stream(plain_, StreamType::Data, Logical::None, Physical::None, strings_.size(),
               text_.view());
}

void StringWriter::write_dictionary(StreamWriter& streams) {
    gather(dictionary_);
    with_dictionary_.clear();
    streams.put_integers(with_dictionary_, StreamType::DictionaryLengths, lengths_);
    streams.put_integers(with_dictionary_, StreamType::StringOffsets, offsets_);
    put_stream(with_dictionary_, StreamType::Dictionary, Logical::None, Physical::None,
               dictionary_.size(), text_.view());
}

}  // namespace tilewright::mlt
