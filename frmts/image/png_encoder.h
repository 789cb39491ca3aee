// Writing PNG tiles.
#pragma once

#include "frmts/compression/compression.h"
#include "frmts/compression/run_deflate.h"
#include "frmts/image/palette.h"

namespace tilewright::png {

/// Keeps its memory from tile to tile. One thread at a time may use it.
class Encoder {
  public:
    /// `level` is zlib's, 1 to 9. With 0, each tile gets the quickest method that suits it.
    explicit Encoder(int level);

    /// `channels` is as for pack_row().
    Bytes encode(const Image& image, int channels);
    Bytes encode(const IndexedImage& image);

  private:
    void filter(const Image& image, int channels, bool choose_filters);

    int level_;
    Compressor compressor_;
    deflate::RunEncoder runs_;
    Bytes rows_;
    BulkVector<std::uint8_t> scanlines_;
};

}  // namespace tilewright::png
