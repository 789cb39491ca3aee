// Changing what is in a gzip stream without compressing again what comes before the change. That
// is quicker, and keeps the gain of a stream that was compressed with more effort than we spend.
#pragma once

#include "frmts/compression/compression.h"
#include "frmts/compression/inflater.h"

namespace tilewright {

/// What lies between the header and the trailer of a whole gzip stream with no optional field.
ByteView deflated_part(ByteView stream);

/// Keeps its memory from stream to stream.
class GzipEditor {
  public:
    /// Returns false for a stream that is too small to be worth it, or is in any way unusual or
    /// damaged; decompress() is for those. The stream must live until the next call.
    bool open(ByteView stream);

    ByteView content() const { return inflater_.bytes(); }

    /// A gzip stream of `edited`, valid until the next call.
    ByteView compress(ByteView edited);

  private:
    ByteView deflated_;
    deflate::Inflater inflater_;
    Compressor compressor_{Compression::Gzip};
    ByteBuffer out_;
};

}  // namespace tilewright
