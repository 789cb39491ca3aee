// Whole-buffer compression in the schemes that tile archives use.
#pragma once

#include <memory>
#include <string_view>

#include "frmts/port/bytes.h"

namespace tilewright {

/// All but Zlib, which only MBTiles files have, are the values of the PMTiles header.
enum class Compression : std::uint8_t { Unknown, None, Gzip, Brotli, Zstd, Zlib };

/// The HTTP content coding: "gzip", "br", "identity" and so on.
std::string_view compression_name(Compression compression);
Compression parse_compression(std::string_view name);

/// By signature. Brotli has none, so it comes out as None.
Compression detect_compression(ByteView bytes);

/// Throws a FormatError if the bytes are damaged or inflate to more than `limit`. Bytes after the
/// end of the stream are ignored.
Bytes decompress(ByteView bytes, Compression compression, std::size_t limit);

/// For a zlib stream whose size is known. Returns false unless it fills `out` exactly.
bool inflate_exactly(ByteView bytes, std::span<std::uint8_t> out);

/// Keeps its working memory between calls. One thread at a time may use it.
class Compressor {
  public:
    /// `level` is zlib's, 1 to 9, and applies to gzip and zlib; 0 picks a quick one.
    explicit Compressor(Compression compression, int level = 0);
    ~Compressor();
    Compressor(Compressor&&) noexcept;
    Compressor& operator=(Compressor&&) noexcept;

    /// The result stays valid until the next call, and as long as `bytes` does.
    ByteView compress(ByteView bytes);

  private:
    struct State;
    std::unique_ptr<State> state_;
};

}  // namespace tilewright
