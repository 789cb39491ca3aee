// A tile's pixels in memory.
#pragma once

#include <cstdint>
#include <span>

#include "frmts/port/bulk.h"

namespace tilewright {

/// The bytes red, green, blue and alpha, in that order in memory, not premultiplied.
using Pixel = std::uint32_t;

inline constexpr Pixel opaque = 0xFF000000;

constexpr Pixel rgba(unsigned red, unsigned green, unsigned blue, unsigned alpha = 255) {
    return red | green << 8 | blue << 16 | alpha << 24;
}

constexpr unsigned channel_of(Pixel pixel, int channel) {
    return pixel >> (8 * channel) & 0xFF;
}

constexpr unsigned alpha_of(Pixel pixel) {
    return pixel >> 24;
}

/// Whether no channel of two colours differs by more than `levels`.
constexpr bool is_within(int levels, Pixel a, Pixel b) {
    const auto is_near = [&](int channel) {
        const int step =
            static_cast<int>(channel_of(a, channel)) - static_cast<int>(channel_of(b, channel));
        return step >= -levels && step <= levels;
    };
    return is_near(0) && is_near(1) && is_near(2);
}

struct ImageSize {
    int width = 0;
    int height = 0;

    std::size_t area() const { return static_cast<std::size_t>(width) * height; }
    bool operator==(const ImageSize&) const = default;
};

struct Image {
    ImageSize size;
    BulkVector<Pixel> pixels;

    Image() = default;
    explicit Image(ImageSize image_size, Pixel fill = 0)
        : size(image_size), pixels(size.area(), fill) {}

    /// These two keep the memory.
    void reset(ImageSize new_size, Pixel fill) {
        size = new_size;
        pixels.assign(size.area(), fill);
    }
    void clear() { reset({}, 0); }

    bool empty() const { return pixels.empty(); }
    Pixel* row(int y) { return pixels.data() + static_cast<std::size_t>(y) * size.width; }
    const Pixel* row(int y) const {
        return pixels.data() + static_cast<std::size_t>(y) * size.width;
    }

    /// The bits that all pixels have, and that any has.
    struct Bits {
        Pixel all = ~Pixel{0};
        Pixel any = 0;

        static Bits of(std::span<const Pixel> some) {
            Bits bits;
            for (const Pixel pixel : some) {
                bits.all &= pixel;
                bits.any |= pixel;
            }
            return bits;
        }

        bool is_opaque() const { return alpha_of(all) == 255; }
        bool is_clear() const { return alpha_of(any) == 0; }
        bool is_one_colour() const { return all == any; }
    };

    Bits bits() const { return Bits::of(pixels); }

    bool operator==(const Image&) const = default;
};

/// Throws a FormatError unless the size is within the limit.
void check_size(ImageSize size);

/// `top` seen over `bottom`.
Pixel over(Pixel top, Pixel bottom);

}  // namespace tilewright
