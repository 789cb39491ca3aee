// Our own inflater, beside libdeflate's. It may refuse more streams, but must agree on the rest.
#include <libdeflate.h>

#include <algorithm>
#include <cstdlib>

#include "autotest/fuzz/fuzz.h"
#include "frmts/compression/inflater.h"
#include "frmts/port/handle.h"

void tilewright::fuzz(ByteView input) {
    const Handle<libdeflate_decompressor, libdeflate_free_decompressor> peer(
        libdeflate_alloc_decompressor());
    Bytes room(1 << 16);
    std::size_t size = room.size();
    const bool is_valid =
        libdeflate_deflate_decompress(peer.get(), input.data(), input.size(), room.data(),
                                      room.size(), &size) == LIBDEFLATE_SUCCESS;
    const ByteView expected = ByteView(room).first(size);

    // A gzip stream's trailer may give too small a size, and no buffer may be overrun then.
    for (const std::size_t claimed : {size / 2, size}) {
        deflate::Inflater inflater;
        if (!inflater.inflate(input, claimed)) continue;
        if (!is_valid || !std::ranges::equal(inflater.bytes(), expected)) std::abort();
    }
}
