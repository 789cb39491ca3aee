#include "frmts/image/png_filter.h"

#include <algorithm>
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

template <class D>
HWY_INLINE std::size_t filter_from(D d, std::size_t at, Filter filter, const std::uint8_t* row,
                                   const std::uint8_t* above, std::size_t size, int channels,
                                   std::uint8_t* out) {
    for (; at + hn::Lanes(d) <= size; at += hn::Lanes(d)) {
        const auto left = hn::LoadU(d, row + at - channels);
        const auto up = hn::LoadU(d, above + at);
        auto guess = hn::Zero(d);
        if (filter == Filter::Paeth) guess = paeth(left, up, hn::LoadU(d, above + at - channels));
        if (filter == Filter::Sub) guess = left;
        if (filter == Filter::Up) guess = up;
        if (filter == Filter::Average)
            guess = hn::Add(hn::And(left, up), hn::ShiftRight<1>(hn::Xor(left, up)));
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

}  // namespace tilewright::png::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tilewright::png {

HWY_EXPORT(pack);
HWY_EXPORT(filter_bytes);
HWY_EXPORT(sum_magnitudes);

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

}  // namespace tilewright::png
#endif
