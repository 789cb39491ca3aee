// Lists and text in the blocks of a work file.
#pragma once

#include <string>

#include "frmts/port/bytes.h"

namespace tilewright::vector {

template <class Range>
void append_list(ByteBuffer& out, const Range& items) {
    static_assert(std::is_trivially_copyable_v<std::ranges::range_value_t<Range>>);
    out.append_varint(std::size(items));
    for (const auto& item : items) out.append_raw(item);
}

template <class T>
std::vector<T> read_list(RecordReader& in) {
    std::vector<T> items(in.varint());
    for (T& item : items) item = in.raw<T>();
    return items;
}

inline void append_text(ByteBuffer& out, std::string_view text) {
    out.append_sized(as_bytes(text));
}

inline std::string read_text(RecordReader& in) {
    return std::string(as_text(in.sized()));
}

}  // namespace tilewright::vector
