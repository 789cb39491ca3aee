// A rectangle of whole pixels.
#pragma once

#include "frmts/image/image.h"
#include "frmts/tileset/tile_matrix.h"

namespace tilewright::raster {

struct Rect {
    int x = 0;
    int y = 0;
    int width = 0;
    int height = 0;

    static Rect between(int left, int top, int right, int bottom) {
        return {left, top, right - left, bottom - top};
    }

    /// The pixels of a raster of this size that `box` touches.
    static Rect round_out(const Box& box, ImageSize size) {
        const Box part = box.intersection(Rect{0, 0, size.width, size.height}.box());
        if (part.empty()) return {};
        return between(static_cast<int>(part.min_x), static_cast<int>(part.min_y),
                       static_cast<int>(std::ceil(part.max_x)),
                       static_cast<int>(std::ceil(part.max_y)));
    }

    int right() const { return x + width; }
    int bottom() const { return y + height; }
    ImageSize size() const { return {width, height}; }
    bool operator==(const Rect&) const = default;
    bool empty() const { return width <= 0 || height <= 0; }

    Box box() const {
        return {static_cast<double>(x), static_cast<double>(y), static_cast<double>(right()),
                static_cast<double>(bottom())};
    }

    Rect intersection(const Rect& other) const {
        return between(std::max(x, other.x), std::max(y, other.y), std::min(right(), other.right()),
                       std::min(bottom(), other.bottom()));
    }
};

/// From the pixels of a raster to those of the same raster at another size.
inline Box scaled(const Box& box, ImageSize from, ImageSize to) {
    const double across = static_cast<double>(to.width) / from.width;
    const double down = static_cast<double>(to.height) / from.height;
    return {box.min_x * across, box.min_y * down, box.max_x * across, box.max_y * down};
}

/// Copies the pixels that two images have in common, given where each lies.
inline void copy_overlap(const Pixel* from, const Rect& from_place, Pixel* to,
                         const Rect& to_place) {
    const Rect common = from_place.intersection(to_place);
    const auto offset = [&](const Rect& place, int y) {
        return std::ptrdiff_t{y - place.y} * place.width + (common.x - place.x);
    };
    for (int y = common.y; y < common.bottom() && common.width > 0; ++y) {
        std::copy_n(from + offset(from_place, y), common.width, to + offset(to_place, y));
    }
}

}  // namespace tilewright::raster
