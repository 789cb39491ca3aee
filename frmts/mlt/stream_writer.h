// Writing streams, each in the encoding that is smallest once the tile is compressed.
//
// Integers are always varints. FastPFOR packs them tighter, but leaves little for a compressor to
// find, and the first releases of MapLibre to draw MLT cannot read it.
#pragma once

#include "frmts/mlt/schema.h"
#include "frmts/port/bytes.h"

namespace tilewright::mlt {

inline void put_number(ByteBuffer& out, std::uint64_t number) {
    out.commit(put_varint(out.room_for(max_varint_size), number));
}

inline void put_text(ByteBuffer& out, std::string_view text) {
    put_number(out, text.size());
    out.append(as_bytes(text));
}

/// For a payload that is already encoded, and has no runs to declare.
void put_stream(ByteBuffer& out, StreamType type, Logical logical, Physical physical,
                std::size_t count, ByteView payload);

enum class Sign : std::uint8_t { Unsigned, Signed };

/// Keeps its memory from stream to stream.
class StreamWriter {
  public:
    /// Signed values come as their two's complement.
    void put_integers(ByteBuffer& out, StreamType type, std::span<const std::uint32_t> values,
                      Sign sign = Sign::Unsigned);
    void put_integers(ByteBuffer& out, StreamType type, std::span<const std::uint64_t> values,
                      Sign sign = Sign::Unsigned);

    /// `count` booleans, of which those at the ascending `positions` are true.
    void put_booleans(ByteBuffer& out, StreamType type, std::size_t count,
                      std::span<const std::uint32_t> positions);

  private:
    template <class Word>
    void put_best(ByteBuffer& out, StreamType type, std::span<const Word> values, Sign sign);

    ByteBuffer trial_;
    ByteBuffer best_;
    Bytes bitmap_;
};

}  // namespace tilewright::mlt
