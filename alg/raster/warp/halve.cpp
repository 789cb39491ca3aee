#include "alg/raster/warp/halve.h"

#include <array>

#include "frmts/image/terrain.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "alg/raster/warp/halve.cpp"
#include <hwy/foreach_target.h>
// Highway requires this include to follow foreach_target.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace tilewright::raster::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// Two channels at a time, in the halves of each word.
template <class D, class V>
HWY_INLINE V average_opaque(D d, const std::array<V, 4>& four) {
    const V alternate = hn::Set(d, 0x00FF00FF);
    V even = hn::Set(d, 0x00020002);
    V odd = even;
    for (const V& pixels : four) {
        even = hn::Add(even, hn::And(pixels, alternate));
        odd = hn::Add(odd, hn::And(hn::ShiftRight<8>(pixels), alternate));
    }
    return hn::Or(hn::And(hn::ShiftRight<2>(even), alternate),
                  hn::AndNot(alternate, hn::ShiftLeft<6>(odd)));
}

template <int channel, class D, class V>
HWY_INLINE auto channel_in(D d, V pixels) {
    return hn::ConvertTo(
        hn::RebindToFloat<D>(),
        hn::BitCast(hn::RebindToSigned<D>(),
                    hn::And(hn::ShiftRight<8 * channel>(pixels), hn::Set(d, 0xFF))));
}

/// Every sum is a whole number that a float holds, so opaque pixels match average_opaque().
template <int channel, class D, class V, class Floats>
HWY_INLINE V average_channel(D d, const std::array<V, 4>& four, Floats total) {
    const hn::RebindToFloat<D> df;
    Floats sum = hn::Mul(total, hn::Set(df, 0.5F));
    for (const V& pixels : four) {
        sum = hn::MulAdd(channel_in<channel>(d, pixels), channel_in<3>(d, pixels), sum);
    }
    const auto whole =
        hn::ConvertTo(hn::RebindToSigned<D>(), hn::Div(sum, hn::Max(total, hn::Set(df, 1))));
    return hn::ShiftLeft<8 * channel>(hn::BitCast(d, whole));
}

template <class D, class V>
HWY_INLINE V average_colours(D d, const std::array<V, 4>& four) {
    const V all = hn::And(hn::And(four[0], four[1]), hn::And(four[2], four[3]));
    const V plain = average_opaque(d, four);
    if (hn::AllTrue(d, hn::Eq(hn::ShiftRight<24>(all), hn::Set(d, 0xFF)))) return plain;

    auto total = hn::Zero(hn::RebindToFloat<D>());
    for (const V& pixels : four) total = hn::Add(total, channel_in<3>(d, pixels));
    const V alpha = hn::And(plain, hn::Set(d, opaque));
    const V colour =
        hn::Or(hn::Or(average_channel<0>(d, four, total), average_channel<1>(d, four, total)),
               average_channel<2>(d, four, total));
    return hn::IfThenZeroElse(hn::Eq(alpha, hn::Zero(d)), hn::Or(colour, alpha));
}

template <class D, class V>
HWY_INLINE V average_heights(D d, const std::array<V, 4>& four) {
    const hn::RebindToFloat<D> df;
    auto sum = hn::Zero(df);
    auto count = hn::Zero(df);
    for (const V& pixels : four) {
        const auto height = hn::BitCast(df, pixels);
        sum = hn::Add(sum, hn::IfThenElseZero(hn::Eq(height, height), height));
        count = hn::Add(count, hn::IfThenElseZero(hn::Eq(height, height), hn::Set(df, 1)));
    }
    const V mean = hn::BitCast(d, hn::Div(sum, hn::Max(count, hn::Set(df, 1))));
    return hn::IfThenElse(hn::RebindMask(d, hn::Eq(count, hn::Zero(df))), hn::Set(d, no_height),
                          mean);
}

template <class D>
HWY_INLINE std::size_t halve_from(D d, std::size_t at, const Pixel* upper, const Pixel* lower,
                                  std::size_t count, bool heights, Pixel* out) {
    for (; at + hn::Lanes(d) <= count; at += hn::Lanes(d)) {
        // On ARM64, std::array's own constructor is compiled for another target than the vectors'.
        std::array<hn::Vec<D>, 4> four{hn::Zero(d), hn::Zero(d), hn::Zero(d), hn::Zero(d)};
        hn::LoadInterleaved2(d, upper + 2 * at, four[0], four[1]);
        hn::LoadInterleaved2(d, lower + 2 * at, four[2], four[3]);
        hn::StoreU(heights ? average_heights(d, four) : average_colours(d, four), d, out + at);
    }
    return at;
}

void halve_row(const Pixel* upper, const Pixel* lower, std::size_t count, bool heights,
               Pixel* out) {
    const std::size_t done =
        halve_from(hn::ScalableTag<Pixel>(), 0, upper, lower, count, heights, out);
    halve_from(hn::CappedTag<Pixel, 1>(), done, upper, lower, count, heights, out);
}

}  // namespace tilewright::raster::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tilewright::raster {

HWY_EXPORT(halve_row);

void halve(const Image& child, bool heights, unsigned quadrant, Image& parent) {
    const int width = child.size.width / 2;
    const int height = child.size.height / 2;
    const int left = (quadrant & 1) != 0 ? width : 0;
    const int top = (quadrant & 2) != 0 ? height : 0;
    for (int y = 0; y < height; ++y) {
        HWY_DYNAMIC_DISPATCH(halve_row)
        (child.row(2 * y), child.row(2 * y + 1), width, heights, parent.row(top + y) + left);
    }
}

}  // namespace tilewright::raster
#endif
