// DEFLATE that looks only for runs of one byte. On filtered photographs longer matches hardly
// exist, so this is as small as a full search at a fraction of its time.
#pragma once

#include "frmts/compression/huffman.h"

namespace tilewright::deflate {

class RunEncoder {
  public:
    /// A zlib stream, valid until the next call.
    ByteView compress(ByteView bytes);

  private:
    void find_runs(ByteView bytes);

    std::vector<std::uint64_t> repeats_;
    std::vector<Match> runs_;
    ByteBuffer out_;
};

}  // namespace tilewright::deflate
