#include "frmts/image/png_decoder.h"

#include <spng.h>

#include "frmts/port/error.h"
#include "frmts/port/handle.h"
#include "frmts/port/limits.h"

namespace tilewright::png {

ImageSize read_size(ByteView file) {
    if (file.size() < 33 || as_text(file.subspan(12, 4)) != "IHDR")
        throw FormatError("the PNG has no header");
    const ImageSize size{static_cast<int>(big_endian(file.subspan(16, 4))),
                         static_cast<int>(big_endian(file.subspan(20, 4)))};
    check_size(size);
    return size;
}

Image decode(ByteView file) {
    Image image(read_size(file));
    const Handle<spng_ctx, spng_ctx_free> context(spng_ctx_new(0));
    if (!context) throw std::bad_alloc();
    spng_set_chunk_limits(context.get(), limits::metadata_bytes, limits::metadata_bytes);
    int code = spng_set_png_buffer(context.get(), file.data(), file.size());
    if (code == 0) {
        code = spng_decode_image(context.get(), image.pixels.data(),
                                 image.pixels.size() * sizeof(Pixel), SPNG_FMT_RGBA8,
                                 SPNG_DECODE_TRNS);
    }
    if (code != 0) throw FormatError("the PNG is damaged: {}", spng_strerror(code));
    return image;
}

}  // namespace tilewright::png
