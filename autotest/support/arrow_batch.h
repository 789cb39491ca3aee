// Building a record batch of Arrow's C data interface by hand.
#pragma once

#include <ogr_recordbatch.h>

#include <array>
#include <deque>
#include <optional>
#include <string>

#include "frmts/port/bytes.h"

namespace tilewright::test {

/// It owns all the memory, and its release callbacks do nothing.
class ArrowBatch {
  public:
    struct Column {
        std::string name;
        std::string format;
        std::array<Bytes, 3> buffers = {};
        std::array<const void*, 3> pointers = {};
        ArrowSchema schema = {};
        ArrowArray array = {};
    };

    /// T is the type of the stored values, or a std::string for any format with offsets.
    template <class T>
    Column& add(const std::string& name, const std::string& format,
                const std::vector<std::optional<T>>& values) {
        Column& column = make(name, format, values);
        schemas_.push_back(&column.schema);
        arrays_.push_back(&column.array);
        schema = {"+s",    "",   nullptr, 0, std::ssize(schemas_), schemas_.data(),
                  nullptr, keep, nullptr};
        array = {std::ssize(values), 0,       0,    1,      std::ssize(arrays_), &no_buffer_,
                 arrays_.data(),     nullptr, keep, nullptr};
        return column;
    }

    void set_dictionary(Column& column, const std::vector<std::optional<std::string>>& words) {
        Column& dictionary = make("", "u", words);
        column.schema.dictionary = &dictionary.schema;
        column.array.dictionary = &dictionary.array;
    }

    ArrowSchema schema{};
    ArrowArray array{};

  private:
    static void keep(ArrowSchema* /*schema*/) {}
    static void keep(ArrowArray* /*array*/) {}

    static void append_bit(Bytes& bits, std::size_t position, bool value) {
        bits.resize(position / 8 + 1);
        bits.back() |= (value ? 1 : 0) << position % 8;
    }

    /// Each column starts with a null that its offset skips.
    template <class T>
    Column& make(const std::string& name, const std::string& format,
                 std::vector<std::optional<T>> values) {
        Column& column = columns_.emplace_back(Column{name, format});
        auto& [validity, items, text] = column.buffers;
        values.emplace(values.begin());
        const auto append_offset = [&column] {
            const std::size_t size = column.buffers[2].size();
            column.format == "U" || column.format == "Z"
                ? append_raw(column.buffers[1], std::uint64_t{size})
                : append_raw(column.buffers[1], static_cast<std::uint32_t>(size));
        };
        for (std::size_t row = 0; row < values.size(); ++row) {
            append_bit(validity, row, values[row].has_value());
            const T value = values[row].value_or(T());
            if constexpr (std::is_same_v<T, bool>) {
                append_bit(items, row, value);
            } else if constexpr (std::is_same_v<T, std::string>) {
                append_offset();
                append(text, as_bytes(value));
            } else {
                append_raw(items, value);
            }
        }
        constexpr bool has_offsets = std::is_same_v<T, std::string>;
        if (has_offsets) append_offset();
        column.pointers = {validity.data(), items.data(), text.data()};
        column.schema = {column.format.c_str(),
                         column.name.c_str(),
                         nullptr,
                         ARROW_FLAG_NULLABLE,
                         0,
                         nullptr,
                         nullptr,
                         keep,
                         nullptr};
        column.array = {std::ssize(values) - 1,
                        -1,
                        1,
                        has_offsets ? 3 : 2,
                        0,
                        column.pointers.data(),
                        nullptr,
                        nullptr,
                        keep,
                        nullptr};
        return column;
    }

    std::deque<Column> columns_;
    std::vector<ArrowSchema*> schemas_;
    std::vector<ArrowArray*> arrays_;
    const void* no_buffer_ = nullptr;
};

}  // namespace tilewright::test
