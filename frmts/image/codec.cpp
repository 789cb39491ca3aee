#include "frmts/image/codec.h"

#include <algorithm>

#include "frmts/image/avif.h"
#include "frmts/image/jpeg.h"
#include "frmts/image/png_decoder.h"
#include "frmts/image/webp.h"
#include "frmts/port/error.h"

namespace tilewright {
namespace {

constexpr std::size_t remembered_plain_tiles = 256;

struct Decoder {
    ImageSize (*read_size)(ByteView);
    Image (*decode)(ByteView);
};

Decoder decoder_for(ByteView file) {
    switch (detect_format(file)) {
        case TileFormat::Png:
            return {png::read_size, png::decode};
        case TileFormat::Jpeg:
            return {jpeg::read_size, jpeg::decode};
        case TileFormat::Webp:
            return {webp::read_size, webp::decode};
        case TileFormat::Avif:
            return {avif::read_size, avif::decode};
        default:
            throw FormatError("it is not a PNG, JPEG, WebP or AVIF image");
    }
}

}  // namespace

ImageFormat image_format_for(TileFormat format) {
    if (format == TileFormat::Jpeg) return ImageFormat::Jpeg;
    if (format == TileFormat::Webp) return ImageFormat::Webp;
    return format == TileFormat::Avif ? ImageFormat::Avif : ImageFormat::Png;
}

TileFormat ImageOptions::declared_format() const {
    switch (format) {
        case ImageFormat::Jpeg:
            return TileFormat::Jpeg;
        case ImageFormat::Webp:
            return TileFormat::Webp;
        case ImageFormat::Avif:
            return TileFormat::Avif;
        default:
            return TileFormat::Png;
    }
}

ImageEncoder::ImageEncoder(const ImageOptions& options) : options_(options), png_(options.zlevel) {
    if (options.format == ImageFormat::Avif) avif::require_library();
}

Bytes ImageEncoder::encode(const Image& image, int zoom) {
    const Image* colours = &image;
    if (options_.terrain != Terrain::None) {
        if (std::ranges::all_of(image.pixels, [](Pixel pixel) { return pixel == no_height; })) {
            return {};
        }
        scratch_ = image;
        pack_heights(scratch_.pixels, options_.terrain, options_.nodata_colour,
                     options_.precision.step_at(zoom, image.size.width));
        colours = &scratch_;
    }
    const Image::Bits bits = colours->bits();
    if (bits.is_clear()) return {};
    if (!bits.is_one_colour()) return encode_colours(*colours, bits.is_opaque());

    if (plain_tiles_.size() == remembered_plain_tiles) plain_tiles_.clear();
    Bytes& plain = plain_tiles_[bits.all];
    if (plain.empty()) plain = encode_colours(*colours, bits.is_opaque());
    return plain;
}

Bytes ImageEncoder::encode_colours(const Image& image, bool is_opaque) {
    const ImageFormat format = options_.format;
    if (format == ImageFormat::Png8) return png_.encode(quantize(image, options_.dither));
    if (format == ImageFormat::Webp) {
        return webp::encode(image, options_.quality, options_.lossless);
    }
    if (format == ImageFormat::Avif) {
        return avif::encode(image, options_.quality, options_.lossless);
    }
    if (format == ImageFormat::Png || (format == ImageFormat::PngJpeg && !is_opaque)) {
        return png_.encode(image, (options_.grey ? 1 : 3) + (is_opaque ? 0 : 1));
    }
    if (is_opaque) return jpeg::encode(image, options_.quality, options_.grey);

    lost_transparency_ = true;
    const Pixel background = options_.background;
    scratch_ = image;
    for (Pixel& pixel : scratch_.pixels) {
        const unsigned alpha = alpha_of(pixel);
        if (alpha != 255) pixel = alpha == 0 ? background : over(pixel, background);
    }
    const bool grey_background =
        background ==
        rgba(channel_of(background, 0), channel_of(background, 0), channel_of(background, 0));
    return jpeg::encode(scratch_, options_.quality, options_.grey && grey_background);
}

ImageSize read_image_size(ByteView file) {
    return decoder_for(file).read_size(file);
}

Image decode_image(ByteView file) {
    return decoder_for(file).decode(file);
}

}  // namespace tilewright
