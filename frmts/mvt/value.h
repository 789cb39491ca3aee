// Attribute values, and their Value message (MVT 2.1, section 4.1).
#pragma once

#include <string_view>
#include <variant>

#include "frmts/port/bytes.h"

namespace tilewright::mvt {

/// monostate is a value of a kind that version 2.1 does not define. uint64_t is used only past the
/// range of int64_t.
using Value = std::variant<std::monostate, bool, std::int64_t, std::uint64_t, float, double,
                           std::string_view>;

/// Appends the message with its length before it. A number takes the shortest form that holds it
/// exactly.
void append_value(Bytes& out, const Value& value);

/// Text in the result points into `message`.
Value decode_value(ByteView message);

}  // namespace tilewright::mvt
