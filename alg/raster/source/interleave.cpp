#include "alg/raster/source/interleave.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "alg/raster/source/interleave.cpp"
#include <hwy/foreach_target.h>
// Highway requires this include to follow foreach_target.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace tilewright::raster::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

template <class D>
HWY_INLINE std::size_t interleave_from(D d, std::size_t at, const std::uint8_t* bytes, int bands,
                                       bool side_by_side, std::span<Pixel> pixels) {
    for (const std::size_t plane = pixels.size(); at + hn::Lanes(d) <= plane; at += hn::Lanes(d)) {
        hn::Vec<D> red, green, blue;
        hn::Vec<D> alpha = hn::Set(d, 255);
        if (!side_by_side || bands == 1) {
            red = hn::LoadU(d, bytes + at);
            green = bands < 3 ? red : hn::LoadU(d, bytes + plane + at);
            blue = bands < 3 ? red : hn::LoadU(d, bytes + 2 * plane + at);
            if (bands % 2 == 0) alpha = hn::LoadU(d, bytes + (bands - 1) * plane + at);
        } else if (bands == 2) {
            hn::LoadInterleaved2(d, bytes + 2 * at, red, alpha);
            green = blue = red;
        } else if (bands == 3) {
            hn::LoadInterleaved3(d, bytes + 3 * at, red, green, blue);
        } else {
            hn::LoadInterleaved4(d, bytes + 4 * at, red, green, blue, alpha);
        }
        hn::StoreInterleaved4(red, green, blue, alpha, d,
                              reinterpret_cast<std::uint8_t*>(&pixels[at]));
    }
    return at;
}

void interleave_all(const std::uint8_t* bytes, int bands, bool side_by_side,
                    std::span<Pixel> pixels) {
    const std::size_t done =
        interleave_from(hn::ScalableTag<std::uint8_t>(), 0, bytes, bands, side_by_side, pixels);
    interleave_from(hn::CappedTag<std::uint8_t, 1>(), done, bytes, bands, side_by_side, pixels);
}

}  // namespace tilewright::raster::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tilewright::raster {

HWY_EXPORT(interleave_all);

void interleave(const std::uint8_t* bytes, int bands, bool side_by_side, std::span<Pixel> pixels) {
    HWY_DYNAMIC_DISPATCH(interleave_all)(bytes, bands, side_by_side, pixels);
}

}  // namespace tilewright::raster
#endif
