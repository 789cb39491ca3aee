#include "frmts/mlt/nested.h"

#include <cmath>
#include <numeric>

#include "frmts/mlt/layout.h"
#include "frmts/port/json.h"
#include "frmts/port/text.h"

namespace tilewright::mlt {
namespace {

/// A map or a list is followed by its length in tokens, which counts these first two.
enum Token : std::uint32_t { False, True, Map, List, FirstEntry };

/// A scalar takes the room of this many values.
constexpr std::size_t scalar_weight = sizeof(mvt::Value) / 4;

}  // namespace

NestedColumn::NestedColumn(ByteView data, std::size_t slots, StreamDecoder& decoder,
                           StringTable& strings)
    : decoder_(decoder), strings_(strings) {
    decoder.count_values(slots);
    ByteReader in(data, "a nested column");
    if (in.varint() == 0) {
        present_.emplace((slots + 7) / 8);
        return;
    }
    const unsigned has = in.byte();
    const Stream lengths = read_stream(in);
    if ((has & nested_has::strings) != 0) read_strings(in);
    if ((has & nested_has::int32s) != 0) read_numbers<std::int32_t>(read_stream(in));
    if ((has & nested_has::int64s) != 0) read_numbers<std::int64_t>(read_stream(in));
    if ((has & nested_has::uint32s) != 0) read_numbers<std::uint32_t>(read_stream(in));
    if ((has & nested_has::uint64s) != 0) read_numbers<std::uint64_t>(read_stream(in));
    if ((has & nested_has::floats) != 0) read_numbers<float>(read_stream(in));
    if ((has & nested_has::doubles) != 0) read_numbers<double>(read_stream(in));
    std::size_t count = slots;
    if ((has & nested_has::nulls) != 0) {
        const Stream present = read_stream(in);
        expect_count(present, slots);
        count = decoder.booleans(present, present_.emplace());
    }
    expect_count(lengths, count);
    decoder.count_values(scalar_weight * count);
    decoder.integers(lengths, false, lengths_);
    const Stream tokens = in.done() ? Stream() : read_stream(in);
    expect_count(tokens, std::accumulate(lengths_.begin(), lengths_.end(), std::uint64_t{0}));
    decoder.integers(tokens, false, tokens_);
}

void NestedColumn::read_strings(ByteReader& in) {
    std::vector<Stream> all(in.byte());
    for (Stream& stream : all) stream = read_stream(in);
    const StringStreams streams(all);
    const std::size_t first = strings_.all().size();
    strings_.add(streams, decoder_);
    const std::span<const std::string_view> added = strings_.all().subspan(first);
    if (streams.offsets == nullptr) {
        dictionary_.assign(added.begin(), added.end());
        return;
    }
    std::vector<std::uint32_t> offsets;
    read_offsets(*streams.offsets, added.size(), decoder_, offsets);
    decoder_.count_values(scalar_weight * offsets.size());
    for (const std::uint32_t offset : offsets) dictionary_.emplace_back(added[offset]);
}

template <class Number>
void NestedColumn::read_numbers(const Stream& stream) {
    decoder_.count_values(scalar_weight * std::min<std::uint64_t>(stream.count, values_in_tile));
    if constexpr (std::is_floating_point_v<Number>) {
        const ByteView words = plain_words(stream, sizeof(Number));
        for (std::size_t at = 0; at < words.size(); at += sizeof(Number)) {
            dictionary_.emplace_back(load<Number>(&words[at]));
        }
    } else {
        std::vector<std::make_unsigned_t<Number>> words;
        decoder_.integers(stream, std::is_signed_v<Number>, words);
        for (const auto word : words) {
            if constexpr (std::is_signed_v<Number>) {
                dictionary_.emplace_back(std::int64_t{static_cast<Number>(word)});
            } else {
                dictionary_.push_back(unsigned_value(word));
            }
        }
    }
}

mvt::Value NestedColumn::scalar(std::uint32_t token) const {
    if (token <= True) return token == True;
    if (token < FirstEntry || token - FirstEntry >= dictionary_.size()) {
        throw FormatError("a nested value has the token {}, which names no scalar", token);
    }
    return dictionary_[token - FirstEntry];
}

void NestedColumn::append_json(std::string_view text) {
    decoder_.count_text(text.size());
    json_ += text;
}

void NestedColumn::append_scalar(const mvt::Value& value) {
    std::visit(
        [&]<class T>(T held) {
            if constexpr (std::is_same_v<T, std::string_view>) {
                append_json(to_text(Json(to_utf8(held))));
            } else if constexpr (std::is_floating_point_v<T>) {
                append_json(std::isfinite(held) ? fmt::format("{}", held) : "null");
            } else if constexpr (std::is_integral_v<T>) {
                append_json(fmt::format("{}", held));
            }
        },
        value);
}

/// Takes one value off the front of `tokens`.
void NestedColumn::append_value(Tokens& tokens, std::size_t depth) {
    if (tokens.empty()) throw FormatError("a nested map has a key without a value");
    std::size_t length = 1;
    if (tokens[0] == Map || tokens[0] == List) {
        length = tokens.size() < 2 ? 0 : tokens[1];
        if (length < 2 || length > tokens.size()) {
            throw FormatError("a nested map or list does not fit in what holds it");
        }
        append_members(tokens.subspan(2, length - 2), tokens[0] == Map, depth + 1);
    } else {
        append_scalar(scalar(tokens[0]));
    }
    tokens = tokens.subspan(length);
}

void NestedColumn::append_members(Tokens tokens, bool is_map, std::size_t depth) {
    if (depth > limits::json_depth) {
        throw FormatError("a nested value is past the limit of {} levels", limits::json_depth);
    }
    append_json(is_map ? "{" : "[");
    while (!tokens.empty()) {
        if (is_map) {
            const mvt::Value key = scalar(tokens[0]);
            if (!std::holds_alternative<std::string_view>(key)) {
                throw FormatError("a nested map has a key that is not text");
            }
            append_scalar(key);
            append_json(":");
            tokens = tokens.subspan(1);
        }
        append_value(tokens, depth);
        if (!tokens.empty()) append_json(",");
    }
    append_json(is_map ? "}" : "]");
}

mvt::Value NestedColumn::next() {
    if (present_ && !bit_at(*present_, next_slot_++)) return {};
    Tokens tokens = Tokens(tokens_).subspan(next_token_, lengths_[next_length_++]);
    next_token_ += tokens.size();
    if (tokens.size() == 1) return scalar(tokens[0]);

    json_.clear();
    if (!tokens.empty() && tokens[0] == List) {
        append_value(tokens, 0);
        if (!tokens.empty()) throw FormatError("tokens follow a nested list");
    } else {
        // The outermost map has no token of its own.
        append_members(tokens, true, 1);
    }
    return strings_.add(json_);
}

}  // namespace tilewright::mlt
