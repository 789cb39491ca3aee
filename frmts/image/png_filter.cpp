#include "frmts/image/png_filter.h"

#include <algorithm>
#include <array>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "frmts/image/png_filter.cpp"
#include <hwy/foreach_target.h>
// This one must come second.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace tilewright::png::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

template <class D>
HWY_INLINE std::size_t pack_from(D d, std::size_t at, std::span<const Pixel> pixels, int channels,
                                 std::uint8_t* out) {
    for (; at + hn::Lanes(d) <= pixels.size(); at += hn::Lanes(d)) {
        hn::Vec<D> red, green, blue, alpha;
        hn::LoadInterleaved4(d, reinterpret_cast<const std::uint8_t*>(&pixels[at]), red, green,
                             blue, alpha);
        if (channels == 1) hn::StoreU(red, d, out + at);
        if (channels == 2) hn::StoreInterleaved2(red, alpha, d, out + 2 * at);
        if (channels == 3) hn::StoreInterleaved3(red, green, blue, d, out + 3 * at);
    }
    return at;
}

void pack(std::span<const Pixel> pixels, int channels, std::uint8_t* out) {
    const std::size_t done = pack_from(hn::ScalableTag<std::uint8_t>(), 0, pixels, channels, out);
    pack_from(hn::CappedTag<std::uint8_t, 1>(), done, pixels, channels, out);
}

template <class V>
HWY_INLINE V distance(V a, V b) {
    return hn::Or(hn::SaturatedSub(a, b), hn::SaturatedSub(b, a));
}

template <class V>
HWY_INLINE V paeth(V left, V up, V corner) {
    const V to_left = distance(up, corner);
    const V to_up = distance(left, corner);
    // The third distance is the sum of those two if left and up lie on the same side of the corner,
    // and then the corner never wins. Otherwise it is their difference, which fits a byte.
    const auto same_side =
        hn::Not(hn::Xor(hn::Eq(hn::Max(up, corner), up), hn::Eq(hn::Max(left, corner), left)));
    const V to_corner =
        hn::IfThenElse(same_side, hn::SaturatedAdd(to_left, to_up), distance(to_left, to_up));
    const V nearest = hn::Min(hn::Min(to_left, to_up), to_corner);
    return hn::IfThenElse(hn::Eq(nearest, to_left), left,
                          hn::IfThenElse(hn::Eq(nearest, to_up), up, corner));
}

template <class D, class V>
HWY_INLINE V predict(D d, Filter filter, V left, V up, V corner) {
    if (filter == Filter::Paeth) return paeth(left, up, corner);
    if (filter == Filter::Average) {
        return hn::Add(hn::And(left, up), hn::ShiftRight<1>(hn::Xor(left, up)));
    }
    return filter == Filter::Sub ? left : filter == Filter::Up ? up : hn::Zero(d);
}

template <class D>
HWY_INLINE std::size_t filter_from(D d, std::size_t at, Filter filter, const std::uint8_t* row,
                                   const std::uint8_t* above, std::size_t size, int channels,
                                   std::uint8_t* out) {
    for (; at + hn::Lanes(d) <= size; at += hn::Lanes(d)) {
        const auto guess = predict(d, filter, hn::LoadU(d, row + at - channels),
                                   hn::LoadU(d, above + at), hn::LoadU(d, above + at - channels));
        hn::StoreU(hn::Sub(hn::LoadU(d, row + at), guess), d, out + at);
    }
    return at;
}

void filter_bytes(Filter filter, const std::uint8_t* row, const std::uint8_t* above,
                  std::size_t size, int channels, std::uint8_t* out) {
    const std::size_t done =
        filter_from(hn::ScalableTag<std::uint8_t>(), 0, filter, row, above, size, channels, out);
    filter_from(hn::CappedTag<std::uint8_t, 1>(), done, filter, row, above, size, channels, out);
}

std::uint32_t sum_magnitudes(const std::uint8_t* bytes, std::size_t size) {
    // The compiler turns this into vectors of whichever target it is compiled for.
    std::uint32_t sum = 0;
    for (std::size_t i = 0; i < size; ++i) sum += std::min<std::uint8_t>(bytes[i], -bytes[i]);
    return sum;
}

// Each pixel depends on the one to its left, so a vector can take only the channels of one pixel.
// It is the latency of that chain that counts, and the lanes that are left over cost nothing.
constexpr hn::CappedTag<std::uint8_t, sizeof(Pixel)> d_pixel;

/// Takes `rows` that have the same filter at once, so that their chains overlap. Each has a byte
/// for its filter before it.
template <Filter filter, std::size_t rows = 1>
void unfilter_rows(const std::uint8_t* in, int channels, const Pixel* above, Pixel* out,
                   std::size_t width) {
    const auto* up_bytes = reinterpret_cast<const std::uint8_t*>(above);
    auto* out_bytes = reinterpret_cast<std::uint8_t*>(out);
    const std::size_t line = 1 + width * channels;
    for (std::size_t lane = 0; lane < sizeof(Pixel); lane += hn::Lanes(d_pixel)) {
        // Of the pixels to the left: the one above the first row, and then that of each row.
        hn::Vec<decltype(d_pixel)> left[rows + 1];  // NOLINT(modernize-avoid-c-arrays)
        std::ranges::fill(left, hn::Zero(d_pixel));
        for (std::size_t x = 0; x < width; ++x) {
            auto up = hn::LoadU(d_pixel, up_bytes + x * sizeof(Pixel) + lane);
            for (std::size_t row = 0; row < rows; ++row) {
                const auto pixel =
                    hn::Add(hn::LoadU(d_pixel, in + row * line + 1 + x * channels + lane),
                            predict(d_pixel, filter, left[row + 1], up, left[row]));
                hn::StoreU(pixel, d_pixel, out_bytes + (row * width + x) * sizeof(Pixel) + lane);
                left[row] = up;
                up = pixel;
            }
            left[rows] = up;
        }
    }
}

bool unfilter_image(const std::uint8_t* scanlines, int channels, Image& image) {
    constexpr std::array by_filter{unfilter_rows<Filter::None>, unfilter_rows<Filter::Sub>,
                                   unfilter_rows<Filter::Up>, unfilter_rows<Filter::Average>};
    constexpr std::array by_paeth_rows{unfilter_rows<Filter::Paeth>,
                                       unfilter_rows<Filter::Paeth, 2>,
                                       unfilter_rows<Filter::Paeth, 3>};
    const auto width = static_cast<std::size_t>(image.size.width);
    const auto line_at = [&](int y) { return scanlines + y * (1 + width * channels); };
    const std::vector<Pixel> zeros(width);
    for (int y = 0; y < image.size.height;) {
        int paeth_rows = 0;
        while (paeth_rows < std::ssize(by_paeth_rows) && y + paeth_rows < image.size.height &&
               *line_at(y + paeth_rows) == static_cast<std::uint8_t>(Filter::Paeth)) {
            ++paeth_rows;
        }
        if (paeth_rows == 0 && *line_at(y) >= by_filter.size()) return false;
        (paeth_rows > 0 ? by_paeth_rows[paeth_rows - 1] : by_filter[*line_at(y)])(
            line_at(y), channels, y == 0 ? zeros.data() : image.row(y - 1), image.row(y), width);
        y += std::max(1, paeth_rows);
    }
    // So far each pixel has its channels in its first bytes, and noise in the others.
    if (channels == 3) {
        for (Pixel& pixel : image.pixels) pixel |= opaque;
    } else if (channels < 3) {
        const Pixel fill = channels == 1 ? opaque : 0;
        for (Pixel& pixel : image.pixels) {
            pixel = (pixel & 0xFF) * 0x010101 | (pixel << 16 & opaque) | fill;
        }
    }
    return true;
}

}  // namespace tilewright::png::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tilewright::png {

HWY_EXPORT(pack);
HWY_EXPORT(filter_bytes);
HWY_EXPORT(sum_magnitudes);
HWY_EXPORT(unfilter_image);

void pack_row(std::span<const Pixel> pixels, int channels, std::uint8_t* out) {
    if (channels == 4) {
        std::memcpy(out, pixels.data(), pixels.size_bytes());
    } else {
        HWY_DYNAMIC_DISPATCH(pack)(pixels, channels, out);
    }
}

void filter_row(Filter filter, const std::uint8_t* row, const std::uint8_t* above, std::size_t size,
                int channels, std::uint8_t* out) {
    HWY_DYNAMIC_DISPATCH(filter_bytes)(filter, row, above, size, channels, out);
}

std::uint32_t row_cost(const std::uint8_t* filtered, std::size_t size) {
    return HWY_DYNAMIC_DISPATCH(sum_magnitudes)(filtered, size);
}

bool unfilter(const std::uint8_t* scanlines, int channels, Image& image) {
    return HWY_DYNAMIC_DISPATCH(unfilter_image)(scanlines, channels, image);
}

}  // namespace tilewright::png
#endif
