#include "frmts/mlt/column_writer.h"

#include <algorithm>

namespace tilewright::mlt {
namespace {

/// Any number as a `Number`. For an integer type, that is its two's complement.
template <class Number>
Number number_of(const mvt::Value& value) {
    if (const auto* whole = std::get_if<std::int64_t>(&value)) return static_cast<Number>(*whole);
    if constexpr (std::is_floating_point_v<Number>) {
        if (const auto* real = std::get_if<double>(&value)) return static_cast<Number>(*real);
        if (const auto* real = std::get_if<float>(&value)) return *real;
    }
    return static_cast<Number>(std::get<std::uint64_t>(value));
}

/// What kinds of value a column has, and so what type it needs.
class TypeFinder {
  public:
    void operator()(std::monostate /*nothing*/) {}
    void operator()(std::string_view /*text*/) { has_text_ = true; }
    void operator()(bool /*flag*/) { has_booleans_ = true; }
    void operator()(float /*number*/) { has_floats_ = true; }
    void operator()(double /*number*/) { has_doubles_ = true; }

    void operator()(std::int64_t number) {
        min_ = std::min(min_, number);
        const auto word = static_cast<std::uint64_t>(number);
        if (number >= 0) return (*this)(word);
        add_digits(0 - word);
    }

    void operator()(std::uint64_t number) {
        max_ = std::max(max_, number);
        add_digits(number);
    }

    ColumnType type() const {
        const bool has_reals = has_floats_ || has_doubles_;
        if (has_text_ || (has_booleans_ && (has_integers_ || has_reals))) return ColumnType::String;
        if (has_booleans_) return ColumnType::Bool;
        if (has_reals || (min_ < 0 && max_ > INT64_MAX)) {
            if (!has_doubles_ && min_ >= -(1 << 24) && max_ <= 1 << 24) return ColumnType::Float;
            return digits_ >> 53 == 0 ? ColumnType::Double : ColumnType::String;
        }
        // MapLibre's first decoder reads the top bit of an unsigned type as a sign.
        if (min_ >= INT32_MIN && max_ <= INT32_MAX) {
            return min_ < 0 ? ColumnType::Int32 : ColumnType::UInt32;
        }
        return min_ < 0 ? ColumnType::Int64 : ColumnType::UInt64;
    }

  private:
    void add_digits(std::uint64_t magnitude) {
        has_integers_ = true;
        if (magnitude != 0) digits_ |= magnitude >> std::countr_zero(magnitude);
    }

    bool has_text_ = false;
    bool has_booleans_ = false;
    bool has_integers_ = false;
    bool has_floats_ = false;
    bool has_doubles_ = false;
    std::int64_t min_ = 0;
    std::uint64_t max_ = 0;
    std::uint64_t digits_ = 0;  ///< As wide as the mantissa that the integers need.
};

void put_type(LayerSections& out, ColumnType type, bool has_nulls) {
    put_number(out.metadata, static_cast<unsigned>(type) + (has_nulls ? 1 : 0));
    ++out.columns;
}

}  // namespace

void LayerSections::clear() {
    metadata.clear();
    data.clear();
    columns = 0;
}

void LayerSections::write(ByteBuffer& out, std::string_view name, std::uint32_t extent) const {
    put_text(out, name);
    put_number(out, extent);
    put_number(out, columns);
    out.append(metadata.view());
    out.append(data.view());
}

void ColumnWriter::write_ids(LayerSections& out, const SparseColumn<std::uint64_t>& ids,
                             std::size_t features) {
    const bool has_nulls = ids.features.size() < features;
    const bool is_long = std::ranges::max(ids.values) > INT32_MAX;
    put_type(out, is_long ? ColumnType::LongId : ColumnType::Id, has_nulls);
    if (has_nulls) streams_.put_booleans(out.data, StreamType::Present, features, ids.features);
    // Below 2^31, a value and a delta are the same varint in either width.
    streams_.put_integers(out.data, StreamType::Data, ids.values);
}

bool ColumnWriter::write_attribute(LayerSections& out, std::string_view name,
                                   const SparseColumn<mvt::Value>& column, std::size_t features,
                                   bool as_text) {
    const std::span<const mvt::Value> values = column.values;
    TypeFinder finder;
    for (const mvt::Value& value : values) std::visit(finder, value);
    const ColumnType type = as_text ? ColumnType::String : finder.type();
    const bool has_nulls = values.size() < features;
    put_type(out, type, has_nulls);
    put_text(out.metadata, name);

    StringWriter::Result strings;
    if (type == ColumnType::String) {
        strings = strings_.write(values, streams_);
        put_number(out.data, strings.stream_count + (has_nulls ? 1 : 0));
    }
    if (has_nulls) streams_.put_booleans(out.data, StreamType::Present, features, column.features);
    const bool is_signed = type == ColumnType::Int32 || type == ColumnType::Int64;
    const Sign sign = is_signed ? Sign::Signed : Sign::Unsigned;
    if (type == ColumnType::String) {
        out.data.append(strings.streams);
    } else if (type == ColumnType::Bool) {
        write_booleans(out.data, values);
    } else if (type == ColumnType::Float) {
        write_reals<float>(out.data, values);
    } else if (type == ColumnType::Double) {
        write_reals<double>(out.data, values);
    } else if (type == ColumnType::Int32 || type == ColumnType::UInt32) {
        write_integers(out.data, values, sign, words_);
    } else {
        write_integers(out.data, values, sign, long_words_);
    }
    return strings.has_spelled;
}

void ColumnWriter::write_booleans(ByteBuffer& out, std::span<const mvt::Value> values) {
    words_.clear();
    for (std::uint32_t i = 0; i < values.size(); ++i) {
        if (std::get<bool>(values[i])) words_.push_back(i);
    }
    streams_.put_booleans(out, StreamType::Data, values.size(), words_);
}

template <class Word>
void ColumnWriter::write_integers(ByteBuffer& out, std::span<const mvt::Value> values, Sign sign,
                                  std::vector<Word>& words) {
    words.resize(values.size());
    std::ranges::transform(values, words.begin(), number_of<Word>);
    streams_.put_integers(out, StreamType::Data, words, sign);
}

template <class Real>
void ColumnWriter::write_reals(ByteBuffer& out, std::span<const mvt::Value> values) {
    const std::size_t size = values.size() * sizeof(Real);
    std::uint8_t* const start = payload_.room_for(size);
    for (std::size_t i = 0; i < values.size(); ++i) {
        store(start + i * sizeof(Real), number_of<Real>(values[i]));
    }
    put_stream(out, StreamType::Data, Logical::None, Physical::None, values.size(), {start, size});
}

}  // namespace tilewright::mlt
