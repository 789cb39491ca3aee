#include "frmts/mvt/value.h"

#include <protozero/pbf_reader.hpp>

#include <cmath>
#include <limits>

namespace tilewright::mvt {
namespace {

using protozero::pbf_wire_type;
using protozero::tag_and_type;

constexpr std::uint8_t string_key = tag_and_type(1, pbf_wire_type::length_delimited);
constexpr std::uint8_t float_key = tag_and_type(2, pbf_wire_type::fixed32);
constexpr std::uint8_t double_key = tag_and_type(3, pbf_wire_type::fixed64);
constexpr std::uint8_t int_key = tag_and_type(4, pbf_wire_type::varint);
constexpr std::uint8_t uint_key = tag_and_type(5, pbf_wire_type::varint);
constexpr std::uint8_t sint_key = tag_and_type(6, pbf_wire_type::varint);
constexpr std::uint8_t bool_key = tag_and_type(7, pbf_wire_type::varint);

struct Appender {
    Bytes& out;

    void start(std::uint8_t key, std::size_t size) const {
        append_varint(out, 1 + size);
        out.push_back(key);
    }
    void varint(std::uint8_t key, std::uint64_t value) const {
        start(key, varint_size(value));
        append_varint(out, value);
    }

    void operator()(std::monostate /*nothing*/) const { out.push_back(0); }
    void operator()(bool value) const { varint(bool_key, value ? 1 : 0); }
    void operator()(std::uint64_t value) const { varint(uint_key, value); }
    void operator()(std::int64_t value) const {
        if (value >= 0) {
            varint(uint_key, static_cast<std::uint64_t>(value));
        } else {
            varint(sint_key, protozero::encode_zigzag64(value));
        }
    }
    void operator()(float value) const {
        start(float_key, sizeof value);
        append_raw(out, value);
    }
    void operator()(double value) const {
        const bool negative_zero = value == 0 && std::signbit(value);
        if (std::abs(value) < 0x1p53 && value == std::trunc(value) && !negative_zero) {
            (*this)(static_cast<std::int64_t>(value));
        } else if (std::abs(value) <= std::numeric_limits<float>::max() &&
                   value == static_cast<float>(value)) {
            (*this)(static_cast<float>(value));
        } else {
            start(double_key, sizeof value);
            append_raw(out, value);
        }
    }
    void operator()(std::string_view value) const {
        start(string_key, varint_size(value.size()) + value.size());
        append_sized(out, as_bytes(value));
    }
};

}  // namespace

void append_value(Bytes& out, const Value& value) {
    std::visit(Appender{out}, value);
}

Value decode_value(ByteView message) {
    protozero::pbf_reader in(as_text(message).data(), message.size());
    while (in.next()) {
        switch (in.tag_and_type()) {
            case string_key: {
                const protozero::data_view text = in.get_view();
                return std::string_view(text.data(), text.size());
            }
            case float_key:
                return in.get_float();
            case double_key:
                return in.get_double();
            case int_key:
                return in.get_int64();
            case uint_key: {
                const std::uint64_t value = in.get_uint64();
                return value >> 63 != 0 ? Value(value) : Value(static_cast<std::int64_t>(value));
            }
            case sint_key:
                return in.get_sint64();
            case bool_key:
                return in.get_uint64() != 0;
            default:
                in.skip();
        }
    }
    return {};
}

}  // namespace tilewright::mvt
