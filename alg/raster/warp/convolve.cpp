#include "alg/raster/warp/convolve.h"

#include "alg/raster/warp/taps.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "alg/raster/warp/convolve.cpp"
#include <hwy/foreach_target.h>
// Highway requires this include to follow foreach_target.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace tilewright::raster::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
using Layout = Window::Layout;

// Each lane works on one pixel of a row of the tile.
constexpr std::size_t most_lanes = 16;
constexpr hn::CappedTag<float, most_lanes> df;
constexpr hn::RebindToSigned<decltype(df)> di;
using Floats = hn::Vec<decltype(df)>;
using Ints = hn::Vec<decltype(di)>;
using Mask = hn::Mask<decltype(df)>;

/// One axis of the window, and the kernel along it. Positions count from `origin`, a source pixel
/// near the patch, which keeps them small enough for floats.
struct Axis {
    Taps taps;
    Kernel kernel;
    std::span<const float> table;
    float first;  ///< The window's first and last pixels.
    float last;
    std::int32_t step;  ///< In pixels of the window.

    HWY_INLINE Mask holds(Floats position) const {
        return hn::And(hn::Ge(position, hn::Set(df, first)),
                       hn::Lt(position, hn::Set(df, last + 1)));
    }

    HWY_INLINE Floats clamp(Floats pixel) const {
        return hn::Min(hn::Max(pixel, hn::Set(df, first)), hn::Set(df, last));
    }

    HWY_INLINE Ints offset_of(Floats clamped) const {
        return hn::Mul(hn::ConvertTo(di, hn::Sub(clamped, hn::Set(df, first))), hn::Set(di, step));
    }

    HWY_INLINE Floats weight_at(Floats distance) const {
        if (table.empty()) {
            // A triangle, with its top cut off for Average: the overlap of two boxes.
            const Floats slope = hn::Max(hn::Sub(hn::Set(df, taps.radius), distance), hn::Zero(df));
            return kernel == Kernel::Average
                       ? hn::Min(slope, hn::Set(df, std::min(1.0F, taps.stretch)))
                       : slope;
        }
        const Ints entry =
            hn::NearestInt(hn::Mul(distance, hn::Set(df, weights_per_pixel / taps.stretch)));
        return hn::GatherIndex(
            df, table.data(),
            hn::Min(entry, hn::Set(di, static_cast<std::int32_t>(table.size() - 1))));
    }

    HWY_INLINE Floats first_tap(Floats position) const {
        const Floats centre = hn::Sub(position, hn::Set(df, 0.5F));
        return hn::Add(hn::Floor(hn::Sub(centre, hn::Set(df, taps.radius))), hn::Set(df, 1));
    }

    /// Fills in the weights of taps that are all in the window, and returns their sum.
    template <int count>
    HWY_INLINE Floats weigh_inside(Floats position, Floats* weights) const {
        const Floats centre = hn::Sub(position, hn::Set(df, 0.5F));
        Floats pixel = first_tap(position);
        Floats sum = hn::Zero(df);
#pragma GCC unroll 3
        for (int tap = 0; tap < count; ++tap, pixel = hn::Add(pixel, hn::Set(df, 1))) {
            weights[tap] = weight_at(hn::Abs(hn::Sub(pixel, centre)));
            sum = hn::Add(sum, weights[tap]);
        }
        return sum;
    }

    /// Fills in each tap's weight and offset, and returns the sum of the weights.
    HWY_INLINE Floats weigh(Floats position, int count, Floats* weights, Ints* offsets) const {
        const Floats centre = hn::Sub(position, hn::Set(df, 0.5F));
        Floats pixel = first_tap(position);
        Floats sum = hn::Zero(df);
        for (int tap = 0; tap < count; ++tap, pixel = hn::Add(pixel, hn::Set(df, 1))) {
            const Floats clamped = clamp(pixel);
            weights[tap] = hn::IfThenElseZero(hn::Eq(clamped, pixel),
                                              weight_at(hn::Abs(hn::Sub(pixel, centre))));
            offsets[tap] = offset_of(clamped);
            sum = hn::Add(sum, weights[tap]);
        }
        return sum;
    }
};

/// A channel that is masked but not shifted, so it is still scaled by its position in the pixel.
template <int channel>
HWY_INLINE Floats channel_in(Ints pixels) {
    return hn::ConvertTo(df, hn::And(pixels, hn::Set(di, 0xFF << 8 * channel)));
}

HWY_INLINE Ints alpha_in(Ints pixels) {
    return hn::And(hn::ShiftRight<24>(pixels), hn::Set(di, 0xFF));
}

HWY_INLINE Ints to_byte(Floats value) {
    // Adding 2^23 leaves the nearest whole number in the low bits.
    const Floats clamped = hn::Min(hn::Max(value, hn::Zero(df)), hn::Set(df, 255));
    return hn::And(hn::BitCast(di, hn::Add(clamped, hn::Set(df, 0x1p23F))), hn::Set(di, 0xFF));
}

template <Layout layout>
HWY_INLINE Mask exists(Ints pixels) {
    if constexpr (layout == Layout::Heights) {
        return hn::Eq(hn::BitCast(df, pixels), hn::BitCast(df, pixels));
    }
    return hn::RebindMask(df, hn::Gt(alpha_in(pixels), hn::Zero(di)));
}

/// The weighted sums for one vector of pixels.
template <Layout layout>
struct Sums {
    Floats base;  ///< Heights are summed as differences from this, to keep their small digits.
    Floats red = hn::Zero(df);
    Floats green = hn::Zero(df);
    Floats blue = hn::Zero(df);
    Floats weight = hn::Zero(df);

    HWY_INLINE explicit Sums(Floats base_height) : base(base_height) {}

    HWY_INLINE void add(Ints pixels, Floats tap_weight) {
        if constexpr (layout == Layout::Heights) {
            const Mask present = exists<layout>(pixels);
            red = hn::MulAdd(hn::IfThenElseZero(present, hn::Sub(hn::BitCast(df, pixels), base)),
                             tap_weight, red);
            weight = hn::Add(weight, hn::IfThenElseZero(present, tap_weight));
            return;
        }
        if constexpr (layout > Layout::Opaque) {
            tap_weight = hn::Mul(tap_weight, hn::ConvertTo(df, alpha_in(pixels)));
            weight = hn::Add(weight, tap_weight);
        }
        red = hn::MulAdd(channel_in<0>(pixels), tap_weight, red);
        if constexpr (layout == Layout::Grey) return;
        green = hn::MulAdd(channel_in<1>(pixels), tap_weight, green);
        blue = hn::MulAdd(channel_in<2>(pixels), tap_weight, blue);
    }

    /// `full_weight` is what the taps would weigh if every pixel were there. Narrows `valid`.
    HWY_INLINE Ints result(Floats full_weight, Mask& valid) const {
        const Floats total = layout > Layout::Opaque ? weight : full_weight;
        valid = hn::And(valid, hn::Gt(total, hn::Mul(full_weight, hn::Set(df, 1e-5F))));
        const Floats scale = hn::Div(hn::Set(df, 1), hn::IfThenElse(valid, total, hn::Set(df, 1)));
        if constexpr (layout == Layout::Heights) {
            return hn::BitCast(di, hn::MulAdd(red, scale, base));
        }
        Ints pixels = to_byte(hn::Mul(red, scale));
        if constexpr (layout != Layout::Grey) {
            pixels = hn::Or(
                pixels,
                hn::ShiftLeft<8>(to_byte(hn::Mul(green, hn::Mul(scale, hn::Set(df, 0x1p-8F))))));
            pixels = hn::Or(
                pixels,
                hn::ShiftLeft<16>(to_byte(hn::Mul(blue, hn::Mul(scale, hn::Set(df, 0x1p-16F))))));
        }
        if constexpr (layout == Layout::Rgba) {
            const Ints alpha =
                to_byte(hn::Div(weight, hn::IfThenElse(valid, full_weight, hn::Set(df, 1))));
            valid = hn::And(valid, hn::RebindMask(df, hn::Gt(alpha, hn::Zero(di))));
            return hn::Or(pixels, hn::ShiftLeft<24>(alpha));
        }
        if constexpr (layout == Layout::Grey) pixels = hn::Mul(pixels, hn::Set(di, 0x010101));
        return hn::Or(pixels, hn::Set(di, static_cast<std::int32_t>(opaque)));
    }
};

/// The two vectors of a window's pixels that start at an offset. Picking lanes from them is several
/// times quicker than a gather.
struct Stretch {
    Ints low;
    Ints high;

    HWY_INLINE explicit Stretch(const std::int32_t* first)
        : low(hn::LoadU(di, first)), high(hn::LoadU(di, first + hn::Lanes(di))) {}

    HWY_INLINE Ints at(Ints offsets) const {
        const Ints last = hn::Set(di, static_cast<std::int32_t>(hn::Lanes(di)) - 1);
        const auto lanes = hn::IndicesFromVec(di, hn::And(offsets, last));
        return hn::IfThenElse(hn::Gt(offsets, last), hn::TableLookupLanes(high, lanes),
                              hn::TableLookupLanes(low, lanes));
    }
};

/// Adds up the taps without gathers, and sets `full_weight`. That works away from the window's
/// edges, where the source is about upright and about as fine as the tile, so that each tap's
/// pixels lie close together in one row or in two. Otherwise it returns false, having done nothing.
template <Layout layout, int taps>
HWY_INLINE bool add_from_stretches(const Window& window, const Axis& across, const Axis& down,
                                   Floats x, Floats y, Sums<layout>& sums, Floats& full_weight) {
    const Floats columns = across.first_tap(x);
    const Floats rows = down.first_tap(y);
    const float left = hn::GetLane(columns);
    const float top = std::min(hn::GetLane(rows), hn::GetLane(hn::Reverse(df, rows)));
    const auto reach = static_cast<float>(2 * hn::Lanes(df));
    const Floats right = hn::Sub(columns, hn::Set(df, left));
    const Floats lower = hn::Sub(rows, hn::Set(df, top));
    const Mask is_near = hn::And(
        hn::And(hn::Ge(hn::Min(right, lower), hn::Zero(df)), hn::Le(lower, hn::Set(df, 1))),
        hn::Le(right,
               hn::Min(hn::Set(df, reach - taps), hn::Set(df, across.last + 1 - taps - left))));
    // A stretch may run on into the next row, which must be there.
    if (!hn::AllTrue(df, is_near) || left < across.first || top < down.first ||
        top + taps + 1 > down.last || static_cast<float>(down.step) < reach) {
        return false;
    }

    Floats column_weights[taps];
    Floats row_weights[taps];
    full_weight = hn::Mul(across.weigh_inside<taps>(x, column_weights),
                          down.weigh_inside<taps>(y, row_weights));
    const Ints offsets = hn::ConvertTo(di, right);
    const auto is_lower = hn::RebindMask(di, hn::Gt(lower, hn::Zero(df)));
    const auto* first = reinterpret_cast<const std::int32_t*>(window.pixels) +
                        static_cast<std::ptrdiff_t>(top - down.first) * down.step +
                        static_cast<std::ptrdiff_t>(left - across.first);
    const bool has_two_rows = !hn::AllFalse(di, is_lower);
#pragma GCC unroll 3
    for (int row = 0; row < taps; ++row, first += down.step) {
        const Stretch upper(first);
#pragma GCC unroll 3
        for (int column = 0; column < taps; ++column) {
            const Ints lanes = hn::Add(offsets, hn::Set(di, column));
            Ints pixels = upper.at(lanes);
            if (has_two_rows) {
                pixels = hn::IfThenElse(is_lower, Stretch(first + down.step).at(lanes), pixels);
            }
            sums.add(pixels, hn::Mul(row_weights[row], column_weights[column]));
        }
    }
    return true;
}

template <Layout layout, int fixed_taps>
HWY_INLINE Floats add_by_gathers(const Window& window, const Axis& across, const Axis& down,
                                 Floats x, Floats y, Sums<layout>& sums) {
    constexpr int room = fixed_taps > 0 ? fixed_taps : most_taps;
    const int columns = fixed_taps > 0 ? fixed_taps : across.taps.count;
    const int rows = fixed_taps > 0 ? fixed_taps : down.taps.count;
    Floats column_weights[room];
    Floats row_weights[room];
    Ints column_offsets[room];
    Ints row_offsets[room];
    const Floats full_weight = hn::Mul(across.weigh(x, columns, column_weights, column_offsets),
                                       down.weigh(y, rows, row_weights, row_offsets));
    const auto* data = reinterpret_cast<const std::int32_t*>(window.pixels);
    for (int row = 0; row < rows; ++row) {
        for (int column = 0; column < columns; ++column) {
            sums.add(hn::GatherIndex(di, data, hn::Add(row_offsets[row], column_offsets[column])),
                     hn::Mul(row_weights[row], column_weights[column]));
        }
    }
    return full_weight;
}

/// Resamples a vector of pixels. `fixed_taps` is the count on both axes, or 0 for any; knowing it
/// lets the compiler keep everything in registers.
template <Layout layout, int fixed_taps>
HWY_INLINE Ints sample(const Window& window, const Axis& across, const Axis& down, Floats x,
                       Floats y, Mask& valid) {
    const auto* data = reinterpret_cast<const std::int32_t*>(window.pixels);
    const bool nearest = fixed_taps == 1;
    Floats base = hn::Zero(df);
    Ints centre = hn::Zero(di);
    if (nearest || layout > Layout::Opaque) {
        const Ints offset = hn::Add(across.offset_of(across.clamp(hn::Floor(x))),
                                    down.offset_of(down.clamp(hn::Floor(y))));
        centre = hn::GatherIndex(di, data, offset);
        if (nearest || (window.keeps_outline && across.kernel != Kernel::Average)) {
            valid = hn::And(valid, exists<layout>(centre));
        }
        if (nearest) return centre;
        base = hn::IfThenElseZero(exists<layout>(centre), hn::BitCast(df, centre));
    }

    Sums<layout> sums(base);
    Floats full_weight = hn::Zero(df);
    bool is_summed = false;
    if constexpr (fixed_taps > 1 && HWY_TARGET != HWY_SCALAR) {
        is_summed =
            add_from_stretches<layout, fixed_taps>(window, across, down, x, y, sums, full_weight);
    }
    if (!is_summed) {
        full_weight = add_by_gathers<layout, fixed_taps>(window, across, down, x, y, sums);
    }
    const Mask wanted = valid;
    const Ints pixels = sums.result(full_weight, valid);
    if (layout != Layout::Heights || across.table.empty()) return pixels;

    // Beside missing heights, the remaining weights of a kernel with negative lobes may sum to
    // nearly 0, and dividing by that makes a spike. The nearest height is safer.
    const Mask is_sound = hn::Gt(sums.weight, hn::Mul(full_weight, hn::Set(df, 0.4F)));
    valid = hn::And(wanted, hn::Or(is_sound, exists<layout>(centre)));
    return hn::IfThenElse(hn::RebindMask(di, is_sound), pixels, centre);
}

template <Layout layout, int fixed_taps>
void fill_patch(const Window& window, const Patch& patch, const Axis across, const Axis down,
                Coord origin, Image& tile) {
    const auto lanes = static_cast<int>(hn::Lanes(df));
    const Rect rect = patch.rect;
    const auto& [top_left, top_right, bottom_left, bottom_right] = patch.corners;
    for (int row = 0; row < rect.height; ++row) {
        const double share = (row + 0.5) / rect.height;
        const Coord left{top_left.x + (bottom_left.x - top_left.x) * share,
                         top_left.y + (bottom_left.y - top_left.y) * share};
        const Coord right{top_right.x + (bottom_right.x - top_right.x) * share,
                          top_right.y + (bottom_right.y - top_right.y) * share};
        const Floats first_x = hn::Set(df, static_cast<float>(left.x - origin.x));
        const Floats first_y = hn::Set(df, static_cast<float>(left.y - origin.y));
        const Floats step_x = hn::Set(df, static_cast<float>((right.x - left.x) / rect.width));
        const Floats step_y = hn::Set(df, static_cast<float>((right.y - left.y) / rect.width));
        auto* const out = reinterpret_cast<std::int32_t*>(tile.row(rect.y + row) + rect.x);

        Floats column = hn::Iota(df, 0.5F);
        for (int at = 0; at < rect.width;
             at += lanes, column = hn::Add(column, hn::Set(df, static_cast<float>(lanes)))) {
            const Floats x = hn::MulAdd(column, step_x, first_x);
            const Floats y = hn::MulAdd(column, step_y, first_y);
            Mask valid = hn::And(hn::And(across.holds(x), down.holds(y)),
                                 hn::Lt(column, hn::Set(df, static_cast<float>(rect.width))));
            if (hn::AllFalse(df, valid)) continue;
            const Ints pixels = sample<layout, fixed_taps>(window, across, down, x, y, valid);
            hn::BlendedStore(pixels, hn::RebindMask(di, valid), di, out + at);
        }
    }
}

template <Layout layout>
void convolve_as(const Window& window, const Patch& patch, Kernel kernel, Image& tile) {
    const Coord origin{std::floor(patch.corners[0].x), std::floor(patch.corners[0].y)};
    const auto [x_taps, y_taps] = taps_for(kernel, patch.span);
    const auto axis = [&](Taps taps, double first, int size, int step) {
        return Axis{taps,
                    kernel,
                    weight_table(kernel),
                    static_cast<float>(first),
                    static_cast<float>(first + size - 1),
                    step};
    };
    const Axis across = axis(x_taps, window.rect.x - origin.x, window.rect.width, 1);
    const Axis down = axis(y_taps, window.rect.y - origin.y, window.rect.height, window.rect.width);
    const int taps = kernel == Kernel::Nearest ? 1 : std::max({2, x_taps.count, y_taps.count});
    const auto fill = taps == 1   ? fill_patch<layout, 1>
                      : taps == 2 ? fill_patch<layout, 2>
                      : taps == 3 ? fill_patch<layout, 3>
                                  : fill_patch<layout, 0>;
    fill(window, patch, across, down, origin, tile);
}

void convolve_any(const Window& window, const Patch& patch, Kernel kernel, Image& tile) {
    constexpr std::array by_layout{convolve_as<Layout::Grey>, convolve_as<Layout::Opaque>,
                                   convolve_as<Layout::Rgba>, convolve_as<Layout::MaskedRgba>,
                                   convolve_as<Layout::Heights>};
    by_layout[static_cast<std::size_t>(window.layout)](window, patch, kernel, tile);
}

}  // namespace tilewright::raster::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace tilewright::raster {

HWY_EXPORT(convolve_any);

void convolve(const Window& window, const Patch& patch, Kernel kernel, Image& tile) {
    HWY_DYNAMIC_DISPATCH(convolve_any)(window, patch, kernel, tile);
}

}  // namespace tilewright::raster
#endif
