// Decoding a nested column, whose values may be maps and lists. Those become JSON text, as the
// lists of an OGR source do in any vector tile.
#pragma once

#include <optional>

#include "frmts/mlt/strings.h"
#include "frmts/mvt/value.h"

namespace tilewright::mlt {

/// The column holds one dictionary of scalars, and for each value some tokens that refer to it.
class NestedColumn {
  public:
    /// `slots` is the number of features, times that of the attributes in the column. All values of
    /// one attribute come before those of the next.
    NestedColumn(ByteView data, std::size_t slots, StreamDecoder& decoder, StringTable& strings);

    /// The value of the next slot, or monostate for a null. Text lives as long as the strings.
    mvt::Value next();

  private:
    using Tokens = std::span<const std::uint32_t>;

    void read_strings(ByteReader& in);
    template <class Number>
    void read_numbers(const Stream& stream);

    mvt::Value scalar(std::uint32_t token) const;
    void append_json(std::string_view text);
    void append_scalar(const mvt::Value& value);
    void append_value(Tokens& tokens, std::size_t depth);
    void append_members(Tokens tokens, bool is_map, std::size_t depth);

    StreamDecoder& decoder_;
    StringTable& strings_;
    std::vector<mvt::Value> dictionary_;
    std::optional<Bytes> present_;
    std::vector<std::uint32_t> lengths_;  ///< In tokens.
    std::vector<std::uint32_t> tokens_;
    std::size_t next_slot_ = 0;
    std::size_t next_length_ = 0;
    std::size_t next_token_ = 0;
    std::string json_;
};

/// As mvt::Value has it: signed, unless it is too large for that.
inline mvt::Value unsigned_value(std::uint64_t number) {
    return number >> 63 != 0 ? mvt::Value(number) : mvt::Value(static_cast<std::int64_t>(number));
}

}  // namespace tilewright::mlt
