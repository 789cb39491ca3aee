#include "frmts/image/png_decoder.h"

#include <libdeflate.h>
#include <spng.h>

#include <array>
#include <optional>

#include "frmts/compression/compression.h"
#include "frmts/image/png_filter.h"
#include "frmts/port/error.h"
#include "frmts/port/handle.h"
#include "frmts/port/limits.h"

namespace tilewright::png {
namespace {

constexpr std::size_t first_chunk = 8;
constexpr std::size_t chunk_overhead = 12;

/// The image data of a file with 8-bit grey or RGB, with or without alpha, that is not interlaced.
struct PlainFile {
    int channels = 0;
    Bytes data;
};

std::optional<PlainFile> read_plain_file(ByteView file) {
    constexpr std::array<int, 7> channels_by_type{1, 0, 3, 0, 2, 0, 4};
    const ByteView format = file.subspan(24, 5);
    if (format[0] != 8 || format[1] >= channels_by_type.size() ||
        big_endian(format.subspan(2)) != 0) {
        return std::nullopt;
    }
    PlainFile plain{channels_by_type[format[1]], {}};
    for (ByteView rest = file.subspan(first_chunk);
         plain.channels > 0 && rest.size() >= chunk_overhead;) {
        const std::size_t size = big_endian(rest.first(4));
        const std::string_view type = as_text(rest.subspan(4, 4));
        if (size > rest.size() - chunk_overhead || type == "tRNS") break;
        if (libdeflate_crc32(0, &rest[4], size + 4) != big_endian(rest.subspan(8 + size, 4))) break;
        if (type == "IEND") return plain;
        if (type == "IDAT") append(plain.data, rest.subspan(8, size));
        rest = rest.subspan(size + chunk_overhead);
    }
    return std::nullopt;
}

/// Nearly all tiles are plain, and one call of libdeflate is several times as fast as a stream.
bool decode_plain(ByteView file, Image& image) {
    const std::optional<PlainFile> plain = read_plain_file(file);
    if (!plain) return false;
    const std::size_t line = 1 + static_cast<std::size_t>(image.size.width) * plain->channels;
    // Rows are read a word at a time, which may take in a little more.
    thread_local Bytes scanlines;
    scanlines.resize(line * image.size.height + sizeof(Pixel));
    const bool decoded =
        inflate_exactly(plain->data, std::span(scanlines).first(line * image.size.height)) &&
        unfilter(scanlines.data(), plain->channels, image);
    if (scanlines.size() > 8 * limits::mebibyte) scanlines = Bytes();
    return decoded;
}

/// This reads every other kind, and finds the words for what is wrong with a damaged one.
void decode_any(ByteView file, Image& image) {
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
}

}  // namespace

ImageSize read_size(ByteView file) {
    if (file.size() < 33 || as_text(file.subspan(12, 4)) != "IHDR") {
        throw FormatError("the PNG has no header");
    }
    const ImageSize size{static_cast<int>(big_endian(file.subspan(16, 4))),
                         static_cast<int>(big_endian(file.subspan(20, 4)))};
    check_size(size);
    return size;
}

Image decode(ByteView file) {
    Image image(read_size(file));
    if (!decode_plain(file, image)) decode_any(file, image);
    return image;
}

}  // namespace tilewright::png
