#include "frmts/image/avif.h"

#include <avif/avif.h>
#include <cpl_conv.h>

#include <memory>

#include "frmts/port/error.h"
#include "frmts/port/limits.h"

namespace tilewright::avif {
namespace {

/// On libavif's scale, where 10 is the fastest.
constexpr int encoder_speed = 8;

template <class Function>
Function* find_function(const char* name) {
    const QuietErrors quiet;
    void* symbol = CPLGetSymbol(TILEWRIGHT_AVIF_LIBRARY, name);
    if (symbol == nullptr) {
        throw UsageError("AVIF tiles need {}, which is not installed", TILEWRIGHT_AVIF_LIBRARY);
    }
    return reinterpret_cast<Function*>(symbol);
}

// libavif brings two dozen more libraries with it. Linking it would make every GDAL process load
// them, so it is loaded on first use.
#define AVIF(name)                                                          \
    ([] {                                                                   \
        static auto* const function = find_function<decltype(name)>(#name); \
        return function;                                                    \
    }())

template <class T>
std::unique_ptr<T, void (*)(T*)> owned(T* pointer, void (*release)(T*)) {
    if (pointer == nullptr) throw std::bad_alloc();
    return {pointer, release};
}

void check(avifResult result, const char* what) {
    if (result != AVIF_RESULT_OK) {
        throw FormatError("{}: {}", what, AVIF(avifResultToString)(result));
    }
}

avifRGBImage view_of(const Image& image, const avifImage* planes) {
    avifRGBImage view;
    AVIF(avifRGBImageSetDefaults)(&view, planes);
    view.depth = 8;
    view.format = AVIF_RGB_FORMAT_RGBA;
    view.pixels = reinterpret_cast<std::uint8_t*>(const_cast<Pixel*>(image.pixels.data()));
    view.rowBytes = 4 * image.size.width;
    return view;
}

auto parse(ByteView file) {
    auto decoder = owned(AVIF(avifDecoderCreate)(), AVIF(avifDecoderDestroy));
    decoder->imageSizeLimit = limits::image_side * limits::image_side;
    check(AVIF(avifDecoderSetIOMemory)(decoder.get(), file.data(), file.size()),
          "the AVIF is damaged");
    check(AVIF(avifDecoderParse)(decoder.get()), "the AVIF is damaged");
    return decoder;
}

ImageSize size_of(const avifImage& planes) {
    const ImageSize size{static_cast<int>(planes.width), static_cast<int>(planes.height)};
    check_size(size);
    return size;
}

}  // namespace

void require_library() {
    AVIF(avifVersion)();
}

Bytes encode(const Image& image, int quality, bool lossless) {
    const auto planes =
        owned(AVIF(avifImageCreate)(image.size.width, image.size.height, 8,
                                    lossless ? AVIF_PIXEL_FORMAT_YUV444 : AVIF_PIXEL_FORMAT_YUV420),
              AVIF(avifImageDestroy));
    planes->matrixCoefficients =
        lossless ? AVIF_MATRIX_COEFFICIENTS_IDENTITY : AVIF_MATRIX_COEFFICIENTS_BT601;
    avifRGBImage view = view_of(image, planes.get());
    view.ignoreAlpha = image.bits().is_opaque() ? AVIF_TRUE : AVIF_FALSE;
    check(AVIF(avifImageRGBToYUV)(planes.get(), &view), "cannot encode AVIF");

    const auto encoder = owned(AVIF(avifEncoderCreate)(), AVIF(avifEncoderDestroy));
    encoder->speed = encoder_speed;
    encoder->minQuantizer = encoder->maxQuantizer =
        lossless ? 0 : ((100 - quality) * AVIF_QUANTIZER_WORST_QUALITY + 50) / 100;
    encoder->minQuantizerAlpha = encoder->maxQuantizerAlpha = AVIF_QUANTIZER_LOSSLESS;
    avifRWData out{};
    const auto out_owner = owned(&out, AVIF(avifRWDataFree));
    check(AVIF(avifEncoderWrite)(encoder.get(), planes.get(), &out), "cannot encode AVIF");
    return to_bytes({out.data, out.size});
}

ImageSize read_size(ByteView file) {
    return size_of(*parse(file)->image);
}

Image decode(ByteView file) {
    const auto decoder = parse(file);
    check(AVIF(avifDecoderNextImage)(decoder.get()), "the AVIF is damaged");
    Image image(size_of(*decoder->image));
    avifRGBImage view = view_of(image, decoder->image);
    check(AVIF(avifImageYUVToRGB)(decoder->image, &view), "the AVIF is damaged");
    return image;
}

}  // namespace tilewright::avif
