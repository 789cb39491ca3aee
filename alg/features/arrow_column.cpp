#include "alg/features/arrow_column.h"

#include <cpl_time.h>
#include <ogr_feature.h>
#include <ogr_p.h>
#include <ogr_recordbatch.h>

#include <array>
#include <ctime>

#include "alg/features/attributes.h"
#include "frmts/port/error.h"
#include "frmts/port/text.h"

namespace tilewright::vector {
namespace {

constexpr std::int64_t seconds_in_a_day = 86400;
constexpr int utc_flag = 100;

/// The letter of a format that has only one, or 0.
char letter_of(const ArrowSchema& schema) {
    const std::string_view format = schema.format;
    return format.size() == 1 ? format[0] : '\0';
}

bool is_one_of(char letter, std::string_view letters) {
    return letters.find(letter) != std::string_view::npos;
}

/// The formats whose every value a field holds unchanged.
std::string_view formats_for(const OGRFieldDefn& field) {
    switch (tile_type_of(field)) {
        case mvt::FieldType::Boolean:
            return "b";
        case mvt::FieldType::Integer:
            return "cCsSi";
        case mvt::FieldType::Integer64:
            return "Il";
        case mvt::FieldType::Float32:
            return "f";
        case mvt::FieldType::Real:
            return "gL";
        default:
            const OGRFieldType type = field.GetType();
            return type == OFTString || type == OFTDate || type == OFTTime || type == OFTDateTime
                       ? "uU"
                       : "";
    }
}

/// Nothing for a zone with a name, whose offset would take a database.
std::optional<int> zone_flag(std::string_view zone) {
    if (zone.empty()) return 0;
    if (zone == "UTC" || zone == "Etc/UTC") return utc_flag;
    if (zone.size() != 6 || !is_one_of(zone[0], "+-") || zone[3] != ':') return std::nullopt;
    const std::int64_t hours = parse_integer(zone.substr(1, 2)).value_or(-1);
    const std::int64_t minutes = parse_integer(zone.substr(4)).value_or(-1);
    if (hours < 0 || hours > 14 || minutes < 0 || minutes >= 60 || minutes % 15 != 0) {
        return std::nullopt;
    }
    return utc_flag + static_cast<int>(4 * hours + minutes / 15) * (zone[0] == '+' ? 1 : -1);
}

template <class T>
T item_at(const ArrowArray& array, std::size_t row) {
    return load<T>(static_cast<const std::uint8_t*>(array.buffers[1]) +
                   (array.offset + row) * sizeof(T));
}

bool bit_at(const ArrowArray& array, int buffer, std::size_t row) {
    const std::size_t bit = array.offset + row;
    return (static_cast<const std::uint8_t*>(array.buffers[buffer])[bit / 8] >> bit % 8 & 1) != 0;
}

}  // namespace

std::optional<ArrowColumn> ArrowColumn::for_field(const ArrowSchema& schema,
                                                  const ArrowArray& array,
                                                  const OGRFieldDefn& field) {
    ArrowColumn column(array, letter_of(schema));
    column.type_ = field.GetType();
    bool is_read = false;
    if (schema.dictionary != nullptr) {
        column.dictionary_format_ = letter_of(*schema.dictionary);
        is_read = column.type_ == OFTString && array.dictionary != nullptr &&
                  is_one_of(column.format_, "cCsSiIl") &&
                  is_one_of(column.dictionary_format_, "uU");
    } else {
        is_read =
            is_one_of(column.format_, formats_for(field)) || column.read_time_format(schema.format);
    }
    return is_read ? std::optional(column) : std::nullopt;
}

std::optional<ArrowColumn> ArrowColumn::for_fids(const ArrowSchema& schema,
                                                 const ArrowArray& array) {
    if (schema.dictionary != nullptr || !is_one_of(letter_of(schema), "il")) return std::nullopt;
    return ArrowColumn(array, letter_of(schema));
}

std::optional<ArrowColumn> ArrowColumn::for_wkb(const ArrowSchema& schema,
                                                const ArrowArray& array) {
    if (!is_one_of(letter_of(schema), "zZ")) return std::nullopt;
    return ArrowColumn(array, letter_of(schema));
}

bool ArrowColumn::read_time_format(std::string_view format) {
    if (type_ == OFTDate && format == "tdD") {
        format_ = 'i';
        ticks_in_a_day_ = 1;
        return true;
    }
    if (type_ != OFTDateTime || !format.starts_with("ts") || format.size() < 4) return false;
    const std::size_t unit = std::string_view("smun").find(format[2]);
    const std::optional<int> zone = zone_flag(format.substr(4));
    if (unit == std::string_view::npos || !zone) return false;
    format_ = 'l';
    ticks_in_a_day_ = seconds_in_a_day * std::array{1, 1'000, 1'000'000, 1'000'000'000}[unit];
    zone_ = *zone;
    return true;
}

bool ArrowColumn::is_null_in(const ArrowArray& array, std::size_t row) {
    return array.null_count != 0 && array.buffers[0] != nullptr && !bit_at(array, 0, row);
}

ByteView ArrowColumn::bytes_in(const ArrowArray& array, char format, std::size_t row,
                               std::size_t count) {
    const auto offset = [&](std::size_t at) -> std::size_t {
        return format == 'U' || format == 'Z' ? item_at<std::uint64_t>(array, at)
                                              : item_at<std::uint32_t>(array, at);
    };
    if (offset(row + count) <= offset(row)) return {};
    return {static_cast<const std::uint8_t*>(array.buffers[2]) + offset(row),
            offset(row + count) - offset(row)};
}

std::int64_t ArrowColumn::integer(std::size_t row) const {
    switch (format_) {
        case 'c':
            return item_at<std::int8_t>(*array_, row);
        case 'C':
            return item_at<std::uint8_t>(*array_, row);
        case 's':
            return item_at<std::int16_t>(*array_, row);
        case 'S':
            return item_at<std::uint16_t>(*array_, row);
        case 'i':
            return item_at<std::int32_t>(*array_, row);
        case 'I':
            return item_at<std::uint32_t>(*array_, row);
        default:
            return item_at<std::int64_t>(*array_, row);
    }
}

std::string ArrowColumn::time_at(std::size_t row) const {
    const std::int64_t ticks = integer(row);
    const std::int64_t in_day = (ticks % ticks_in_a_day_ + ticks_in_a_day_) % ticks_in_a_day_;
    const std::int64_t days = ticks / ticks_in_a_day_ - (ticks % ticks_in_a_day_ < 0 ? 1 : 0);
    // OGR holds years up to 32767.
    if (std::abs(days) > 11'000'000) {
        throw FormatError("a date in an Arrow column is more than 30,000 years from now");
    }
    const std::int64_t per_second = std::max<std::int64_t>(1, ticks_in_a_day_ / seconds_in_a_day);
    const std::int64_t ahead = zone_ == 0 ? 0 : std::int64_t{zone_ - utc_flag} * 15 * 60;
    std::tm time{};
    CPLUnixTimeToYMDHMS(days * seconds_in_a_day + in_day / per_second + ahead, &time);
    OGRField field;
    field.Date = {};
    field.Date.Year = static_cast<GInt16>(time.tm_year + 1900);
    field.Date.Month = static_cast<GByte>(time.tm_mon + 1);
    field.Date.Day = static_cast<GByte>(time.tm_mday);
    field.Date.Hour = static_cast<GByte>(time.tm_hour);
    field.Date.Minute = static_cast<GByte>(time.tm_min);
    field.Date.Second = static_cast<float>(time.tm_sec + static_cast<double>(in_day % per_second) /
                                                             static_cast<double>(per_second));
    field.Date.TZFlag = static_cast<GByte>(zone_);
    return iso_8601(field, type_);
}

mvt::Value ArrowColumn::text_value(ByteView stored, std::string& text) const {
    // OGR's text ends at a NUL.
    const std::string_view own = as_text(stored).substr(0, as_text(stored).find('\0'));
    // To keep their time zones, ogr2ogr passes times as text.
    if (OGRField time; type_ != OFTString && OGRParseDate((text = own).c_str(), &time, 0) != 0) {
        return text = iso_8601(time, type_);
    }
    if (is_utf8(own)) return own;
    return text = to_utf8(own);
}

mvt::Value ArrowColumn::value(std::size_t row, std::string& text) const {
    if (is_null(row)) return {};
    if (ticks_in_a_day_ != 0) return text = time_at(row);
    if (dictionary_format_ != 0) {
        const ArrowArray& words = *array_->dictionary;
        const std::int64_t word = integer(row);
        if (word < 0 || word >= words.length) {
            throw FormatError("an Arrow column has the index {}, in a dictionary of {} values",
                              word, words.length);
        }
        if (is_null_in(words, word)) return {};
        return text_value(bytes_in(words, dictionary_format_, word), text);
    }
    switch (format_) {
        case 'b':
            return bit_at(*array_, 1, row);
        case 'f':
            return item_at<float>(*array_, row);
        case 'g':
            return item_at<double>(*array_, row);
        case 'L':
            return static_cast<double>(item_at<std::uint64_t>(*array_, row));
        case 'u':
        case 'U':
            return text_value(bytes(row), text);
        default:
            return integer(row);
    }
}

}  // namespace tilewright::vector
