#include "frmts/mlt/attribute_table.h"

#include <algorithm>
#include <numeric>

#include "frmts/mlt/nested.h"

namespace tilewright::mlt {
namespace {

template <class Word>
void append_words(std::vector<Word>& out, ByteView bytes) {
    const std::size_t old_size = out.size();
    out.resize(old_size + bytes.size() / sizeof(Word));
    if (!bytes.empty()) std::memcpy(&out[old_size], bytes.data(), bytes.size());
}

}  // namespace

void AttributeTable::name_keys(const LayerLayout& layout, StreamDecoder& decoder) {
    keys_.clear();
    joined_names_.clear();
    for (const Column& column : layout.columns) {
        if (column.child_count == 0 && key_count(column) == 1) keys_.push_back(column.name);
        for (const Column& child : layout.children_of(column)) {
            decoder.count_text(column.name.size() + child.name.size());
            keys_.emplace_back(joined_names_.emplace_back(column.name).append(child.name));
        }
    }
}

void AttributeTable::decode(const LayerLayout& layout, StreamDecoder& decoder) {
    features_ = layout.features;
    fields_.clear();
    bitmaps_.clear();
    cells_.clear();
    long_values_.clear();
    strings_.clear();
    nested_values_.clear();
    for (const Column& column : layout.columns) {
        if (!is_attribute(column.type)) continue;
        with_context([&] { return describe(column); },
                     [&] {
                         if (column.type == ColumnType::String) {
                             add_strings(layout.streams_of(column), std::nullopt, decoder);
                         } else if (column.type == ColumnType::SharedDictionary) {
                             add_shared(column, layout, decoder);
                         } else if (column.type == ColumnType::Nested) {
                             add_nested(column, decoder);
                         } else {
                             add_scalars(column.type, layout.streams_of(column), decoder);
                         }
                     });
    }
    transpose();
}

/// Returns how many values the field has.
std::size_t AttributeTable::add_field(ColumnType type, const Stream* present,
                                      StreamDecoder& decoder) {
    fields_.push_back({type, present != nullptr ? bitmaps_.size() : no_nulls});
    if (present == nullptr) return features_;
    expect_count(*present, features_);
    return decoder.booleans(*present, bitmaps_);
}

/// Returns its bitmap, in which no feature is marked yet.
std::span<std::uint8_t> AttributeTable::add_empty_field(ColumnType type, StreamDecoder& decoder) {
    const std::size_t size = (features_ + 7) / 8;
    decoder.count_values(size);
    fields_.push_back({type, bitmaps_.size()});
    bitmaps_.resize(bitmaps_.size() + size);
    return std::span(bitmaps_).last(size);
}

void AttributeTable::add_positions(std::size_t first, std::size_t count) {
    for (std::size_t i = 0; i < count; ++i) cells_.push_back(static_cast<std::uint32_t>(first + i));
}

void AttributeTable::add_scalars(ColumnType type, std::span<const Stream> streams,
                                 StreamDecoder& decoder) {
    const Stream& data = streams.back();
    // Early releases of the reference encoder wrote floats in a column of doubles.
    if (type == ColumnType::Double && data.payload.size() == data.count * sizeof(float)) {
        type = ColumnType::Float;
    }
    const std::size_t count =
        add_field(type, streams.size() > 1 ? streams.data() : nullptr, decoder);
    expect_count(data, count);

    if (type == ColumnType::Bool) {
        decoder.count_values(count);
        bits_.clear();
        decoder.booleans(data, bits_);
        for (std::size_t i = 0; i < count; ++i) cells_.push_back(bit_at(bits_, i) ? 1 : 0);
    } else if (type == ColumnType::Float) {
        decoder.count_values(count);
        append_words(cells_, plain_words(data, sizeof(float)));
    } else if (type == ColumnType::Double) {
        decoder.count_values(count);
        add_positions(long_values_.size(), count);
        append_words(long_values_, plain_words(data, sizeof(double)));
    } else if (type == ColumnType::Int64 || type == ColumnType::UInt64) {
        decoder.integers(data, type == ColumnType::Int64, long_words_);
        add_positions(long_values_.size(), count);
        long_values_.insert(long_values_.end(), long_words_.begin(), long_words_.end());
    } else {
        decoder.integers(data, type == ColumnType::Int8 || type == ColumnType::Int32, words_);
        cells_.insert(cells_.end(), words_.begin(), words_.end());
    }
}

/// `dictionary` is where a shared one starts among the strings.
void AttributeTable::add_strings(std::span<const Stream> all, std::optional<std::size_t> dictionary,
                                 StreamDecoder& decoder) {
    if (all.empty()) {
        add_empty_field(ColumnType::String, decoder);
        return;
    }
    const StringStreams streams(all);
    const std::size_t first = dictionary.value_or(strings_.all().size());
    if (!dictionary) strings_.add(streams, decoder);
    const std::size_t count = add_field(ColumnType::String, streams.present, decoder);
    const std::size_t stored = strings_.all().size() - first;
    if (streams.offsets != nullptr) {
        expect_count(*streams.offsets, count);
        read_offsets(*streams.offsets, stored, decoder, words_);
        for (const std::uint32_t offset : words_) {
            cells_.push_back(static_cast<std::uint32_t>(first + offset));
        }
    } else if (!dictionary) {
        expect_count(*streams.lengths, count);
        add_positions(first, count);
    } else {
        throw FormatError("a child has no offsets (MLT, Shared Dictionary Columns)");
    }
}

void AttributeTable::add_shared(const Column& column, const LayerLayout& layout,
                                StreamDecoder& decoder) {
    const std::size_t first = strings_.all().size();
    if (column.stream_count > 0) strings_.add(StringStreams(layout.streams_of(column)), decoder);
    for (const Column& child : layout.children_of(column)) {
        add_strings(layout.streams_of(child), first, decoder);
    }
}

void AttributeTable::add_nested(const Column& column, StreamDecoder& decoder) {
    const std::size_t keys = key_count(column);
    NestedColumn values(column.data, keys * features_, decoder, strings_);
    for (std::size_t key = 0; key < keys; ++key) {
        const std::span<std::uint8_t> bitmap = add_empty_field(ColumnType::Nested, decoder);
        for (std::size_t feature = 0; feature < features_; ++feature) {
            const mvt::Value value = values.next();
            if (std::holds_alternative<std::monostate>(value)) continue;
            bitmap[feature / 8] |= 1U << feature % 8;
            cells_.push_back(static_cast<std::uint32_t>(nested_values_.size()));
            nested_values_.push_back(value);
        }
    }
}

/// A counting sort of the cells by feature. Most keys of a wide layer are null for most features,
/// and those then cost nothing to read.
void AttributeTable::transpose() {
    const auto bitmap_of = [&](const Field& field) {
        return ByteView(bitmaps_).subspan(field.bitmap, (features_ + 7) / 8);
    };
    // A feature's count goes two places on. The sums make that its start one place on, which
    // placing its tags moves up to the start of the next feature.
    starts_.assign(features_ + 2, static_cast<std::uint32_t>(
                                      std::ranges::count(fields_, no_nulls, &Field::bitmap)));
    starts_[0] = starts_[1] = 0;
    for (const Field& field : fields_) {
        if (field.bitmap == no_nulls) continue;
        for_each_bit(bitmap_of(field), [&](std::size_t feature) { ++starts_[feature + 2]; });
    }
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());

    tags_.resize(cells_.size());
    auto cell = cells_.begin();
    for (std::uint32_t key = 0; key < fields_.size(); ++key) {
        const auto place = [&](std::size_t feature) {
            tags_[starts_[feature + 1]++] = {key, *cell++};
        };
        if (fields_[key].bitmap != no_nulls) {
            for_each_bit(bitmap_of(fields_[key]), place);
        } else {
            for (std::size_t feature = 0; feature < features_; ++feature) place(feature);
        }
    }
}

mvt::Value AttributeTable::value(mvt::Tag tag) const {
    switch (fields_[tag.key].type) {
        case ColumnType::Bool:
            return tag.value != 0;
        case ColumnType::Int8:
        case ColumnType::Int32:
            return std::int64_t{static_cast<std::int32_t>(tag.value)};
        case ColumnType::Int64:
            return static_cast<std::int64_t>(long_values_[tag.value]);
        case ColumnType::UInt64:
            return unsigned_value(long_values_[tag.value]);
        case ColumnType::Float:
            return std::bit_cast<float>(tag.value);
        case ColumnType::Double:
            return std::bit_cast<double>(long_values_[tag.value]);
        case ColumnType::String:
            return strings_.all()[tag.value];
        case ColumnType::Nested:
            return nested_values_[tag.value];
        default:
            return std::int64_t{tag.value};
    }
}

}  // namespace tilewright::mlt
