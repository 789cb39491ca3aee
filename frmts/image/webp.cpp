#include "frmts/image/webp.h"

#include <webp/decode.h>
#include <webp/encode.h>

#include "frmts/port/error.h"
#include "frmts/port/handle.h"

namespace tilewright::webp {
namespace {

// On libwebp's scales of effort. Higher ones take up to several times as long to save a few
// percent.
constexpr int lossy_method = 1;
constexpr int lossless_level = 1;

}  // namespace

Bytes encode(const Image& image, int quality, bool lossless) {
    WebPConfig config;
    WebPPicture picture;
    if (WebPConfigPreset(&config, WEBP_PRESET_DEFAULT, static_cast<float>(quality)) == 0 ||
        WebPPictureInit(&picture) == 0) {
        throw Error("the installed libwebp is not the one that the plugin was built for");
    }
    const Handle<WebPPicture, WebPPictureFree> picture_owner(&picture);
    config.method = lossy_method;
    if (lossless) WebPConfigLosslessPreset(&config, lossless_level);

    WebPMemoryWriter out;
    WebPMemoryWriterInit(&out);
    const Handle<WebPMemoryWriter, WebPMemoryWriterClear> out_owner(&out);
    picture.use_argb = lossless ? 1 : 0;
    picture.width = image.size.width;
    picture.height = image.size.height;
    picture.writer = WebPMemoryWrite;
    picture.custom_ptr = &out;
    const auto* pixels = reinterpret_cast<const std::uint8_t*>(image.pixels.data());
    if (WebPPictureImportRGBA(&picture, pixels, 4 * image.size.width) == 0 ||
        WebPEncode(&config, &picture) == 0) {
        throw Error("libwebp failed to encode a tile, with code {}",
                    static_cast<int>(picture.error_code));
    }
    return to_bytes({out.mem, out.size});
}

ImageSize read_size(ByteView file) {
    ImageSize size;
    if (WebPGetInfo(file.data(), file.size(), &size.width, &size.height) == 0) {
        throw FormatError("the WebP header is damaged");
    }
    check_size(size);
    return size;
}

Image decode(ByteView file) {
    Image image(read_size(file));
    auto* pixels = reinterpret_cast<std::uint8_t*>(image.pixels.data());
    if (WebPDecodeRGBAInto(file.data(), file.size(), pixels, 4 * image.size.area(),
                           4 * image.size.width) == nullptr) {
        throw FormatError("the WebP is damaged or truncated");
    }
    return image;
}

}  // namespace tilewright::webp
