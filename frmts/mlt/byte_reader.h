// Walking through the bytes of a tile from outside, with every step checked.
#pragma once

#include "frmts/port/bytes.h"
#include "frmts/port/error.h"

namespace tilewright::mlt {

class ByteReader {
  public:
    /// `what` names the bytes in an error, such as "a stream".
    ByteReader(ByteView bytes, const char* what)
        : at_(bytes.data()), end_(at_ + bytes.size()), what_(what) {}

    bool done() const { return at_ == end_; }
    ByteView rest() const { return {at_, end_}; }

    /// What has been read since rest() gave `earlier`.
    ByteView since(ByteView earlier) const { return {earlier.data(), at_}; }

    std::uint8_t byte() {
        if (done()) break_off(what_);
        return *at_++;
    }

    std::uint64_t varint() {
        std::uint64_t value = byte();
        if (value < 0x80) return value;
        value &= 0x7F;
        for (int shift = 7; shift < 64; shift += 7) {
            const std::uint64_t next = byte();
            value |= (next & 0x7F) << shift;
            if (next < 0x80) return value;
        }
        refuse_varint(what_);
    }

    ByteView bytes(std::uint64_t size) {
        if (size > rest().size()) break_off(what_);
        at_ += size;
        return {at_ - size, at_};
    }

    std::string_view text() { return as_text(bytes(varint())); }

  private:
    [[noreturn]] static void break_off(const char* what) {
        throw FormatError("the MLT tile breaks off inside {}", what);
    }
    [[noreturn]] static void refuse_varint(const char* what) {
        throw FormatError("the MLT tile has a varint of more than 10 bytes in {}", what);
    }

    const std::uint8_t* at_;
    const std::uint8_t* end_;
    const char* what_;
};

}  // namespace tilewright::mlt
