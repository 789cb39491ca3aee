// Byte buffers and views, and the integer codings that the formats share.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include "frmts/port/bulk.h"

namespace tilewright {

static_assert(std::endian::native == std::endian::little,
              "pixels and PMTiles headers are handled as little-endian words");

using Bytes = std::vector<std::uint8_t>;
using ByteView = std::span<const std::uint8_t>;

inline ByteView as_bytes(std::string_view text) {
    return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()};
}

inline std::string_view as_text(ByteView bytes) {
    return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

/// The bytes of an array of plain values. They can be written to if the values can.
template <class Values>
auto bytes_of(Values& values) {
    const std::span all(values);
    using Value = typename decltype(all)::element_type;
    static_assert(std::is_trivially_copyable_v<Value>);
    using Byte = std::conditional_t<std::is_const_v<Value>, const std::uint8_t, std::uint8_t>;
    return std::span(reinterpret_cast<Byte*>(all.data()), all.size_bytes());
}

inline Bytes to_bytes(ByteView view) {
    return {view.begin(), view.end()};
}

inline void append(Bytes& out, ByteView bytes) {
    out.insert(out.end(), bytes.begin(), bytes.end());
}

/// Reads a little-endian value at any alignment.
template <class T>
T load(const std::uint8_t* from) {
    T value;
    std::memcpy(&value, from, sizeof value);
    return value;
}

template <class T>
void store(std::uint8_t* to, T value) {
    std::memcpy(to, &value, sizeof value);
}

template <class T>
void append_raw(Bytes& out, const T& value) {
    append(out, {reinterpret_cast<const std::uint8_t*>(&value), sizeof value});
}

inline std::uint32_t big_endian(ByteView bytes) {
    std::uint32_t value = 0;
    for (const std::uint8_t byte : bytes) value = value << 8 | byte;
    return value;
}

inline std::uint8_t* put_big_endian(std::uint8_t* to, std::uint64_t value, std::size_t size = 4) {
    for (; size > 0; --size) *to++ = static_cast<std::uint8_t>(value >> 8 * (size - 1));
    return to;
}

inline constexpr std::size_t max_varint_size = 10;

inline std::size_t varint_size(std::uint64_t value) {
    return (std::bit_width(value | 1U) + 6) / 7;
}

/// Writes a base-128 varint where the caller has made room, and returns its end.
inline std::uint8_t* put_varint(std::uint8_t* to, std::uint64_t value) {
    for (; value >= 0x80; value >>= 7) *to++ = static_cast<std::uint8_t>(value | 0x80);
    *to++ = static_cast<std::uint8_t>(value);
    return to;
}

inline std::uint8_t* put_bytes(std::uint8_t* to, ByteView bytes) {
    if (!bytes.empty()) std::memcpy(to, bytes.data(), bytes.size());
    return to + bytes.size();
}

inline void append_varint(Bytes& out, std::uint64_t value) {
    for (; value >= 0x80; value >>= 7) out.push_back(static_cast<std::uint8_t>(value | 0x80));
    out.push_back(static_cast<std::uint8_t>(value));
}

/// Appends the length of `bytes`, then the bytes.
inline void append_sized(Bytes& out, ByteView bytes) {
    append_varint(out, bytes.size());
    append(out, bytes);
}

/// Walks through records that this process wrote itself. It checks nothing, so never give it a
/// file from outside.
class RecordReader {
  public:
    explicit RecordReader(ByteView bytes) : at_(bytes.data()), end_(at_ + bytes.size()) {}

    bool done() const { return at_ == end_; }
    const std::uint8_t* position() const { return at_; }

    std::uint64_t varint() {
        std::uint64_t value = *at_++;
        if (value < 0x80) return value;
        value &= 0x7F;
        for (int shift = 7;; shift += 7) {
            const std::uint64_t byte = *at_++;
            value |= (byte & 0x7F) << shift;
            if (byte < 0x80) return value;
        }
    }

    template <class T>
    T raw() {
        return load<T>(bytes(sizeof(T)).data());
    }

    ByteView bytes(std::size_t size) {
        at_ += size;
        return {at_ - size, size};
    }

    ByteView sized() { return bytes(varint()); }

  private:
    const std::uint8_t* at_;
    const std::uint8_t* end_;
};

/// An append-only buffer for hot loops and bulk data: reserve room once, write through a pointer,
/// then commit.
class ByteBuffer {
  public:
    ByteBuffer() = default;
    explicit ByteBuffer(ByteView bytes) { append(bytes); }
    ByteBuffer(ByteBuffer&& other) noexcept
        : storage_(std::move(other.storage_)), size_(std::exchange(other.size_, 0)) {}
    ByteBuffer& operator=(ByteBuffer&& other) noexcept {
        storage_ = std::exchange(other.storage_, {});
        size_ = std::exchange(other.size_, 0);
        return *this;
    }
    ByteBuffer(const ByteBuffer&) = delete;
    ByteBuffer& operator=(const ByteBuffer&) = delete;
    ~ByteBuffer() = default;

    std::uint8_t* room_for(std::size_t size) {
        if (storage_.size() - size_ < size) grow(size);
        return start() + size_;
    }
    void commit(const std::uint8_t* end) { size_ = static_cast<std::size_t>(end - start()); }
    void append(ByteView bytes) { commit(put_bytes(room_for(bytes.size()), bytes)); }
    void append_varint(std::uint64_t value) {
        commit(put_varint(room_for(max_varint_size), value));
    }
    template <class T>
    void append_raw(const T& value) {
        append({reinterpret_cast<const std::uint8_t*>(&value), sizeof value});
    }
    void append_sized(ByteView bytes) {
        commit(
            put_bytes(put_varint(room_for(max_varint_size + bytes.size()), bytes.size()), bytes));
    }
    void clear() { size_ = 0; }
    void shrink_to(std::size_t size) { size_ = std::min(size_, size); }

    std::size_t size() const { return size_; }
    bool empty() const { return size_ == 0; }
    const std::uint8_t* data() const {
        return reinterpret_cast<const std::uint8_t*>(storage_.data());
    }
    const std::uint8_t* begin() const { return data(); }
    const std::uint8_t* end() const { return data() + size_; }
    ByteView view() const { return {data(), size_}; }

  private:
    /// Its constructor keeps a vector from clearing it.
    struct Unset {
        Unset() {}  // NOLINT(modernize-use-equals-default)
        std::uint8_t byte;
    };

    std::uint8_t* start() { return reinterpret_cast<std::uint8_t*>(storage_.data()); }

    void grow(std::size_t more);

    BulkVector<Unset> storage_;
    std::size_t size_ = 0;
};

}  // namespace tilewright
