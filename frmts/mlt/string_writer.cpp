#include "frmts/mlt/string_writer.h"

#include <fmt/core.h>

#include "frmts/mlt/size_estimate.h"
#include "frmts/port/hash.h"

namespace tilewright::mlt {
namespace {

/// As JSON has it. A float may be a double that happened to fit, so it gets all of its digits.
std::string spell(const mvt::Value& value) {
    return std::visit(
        []<class T>(T held) {
            if constexpr (std::is_same_v<T, float>) return fmt::format("{}", double{held});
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
    dictionary_.reset(strings_.size());
    for (const std::string_view string : strings_) dictionary_.add(string, hash(as_bytes(string)));
    std::vector<std::string_view>& distinct = dictionary_.entries;
    // MapLibre's first decoder loses a column whose text has no bytes.
    const bool is_blank = distinct.size() == 1 && distinct[0].empty();
    if (is_blank) distinct.emplace_back(" ");

    bool uses_dictionary = is_blank || distinct.size() < strings_.size();
    if (uses_dictionary) write_dictionary(streams);
    // Where most of the text is repeats, a compressor cannot make up for them.
    const std::size_t distinct_size = total_size(distinct);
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
    gather(dictionary_.entries);
    with_dictionary_.clear();
    streams.put_integers(with_dictionary_, StreamType::DictionaryLengths, lengths_);
    streams.put_integers(with_dictionary_, StreamType::StringOffsets, dictionary_.offsets);
    put_stream(with_dictionary_, StreamType::Dictionary, Logical::None, Physical::None,
               dictionary_.entries.size(), text_.view());
}

}  // namespace tilewright::mlt
