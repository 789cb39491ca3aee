#include "frmts/image/image.h"

#include "frmts/port/error.h"
#include "frmts/port/limits.h"

namespace tilewright {

void check_size(ImageSize size) {
    if (size.width < 1 || size.height < 1 || size.width > limits::image_side ||
        size.height > limits::image_side) {
        throw FormatError("the image is {} by {} pixels, and the limit is 1 to {} a side",
                          size.width, size.height, limits::image_side);
    }
}

Pixel over(Pixel top, Pixel bottom) {
    if (alpha_of(top) == 255) return top;
    if (alpha_of(top) == 0) return bottom;
    const unsigned top_weight = alpha_of(top) * 255;
    const unsigned bottom_weight = alpha_of(bottom) * (255 - alpha_of(top));
    const unsigned total = top_weight + bottom_weight;
    const auto mix = [&](int channel) {
        return (channel_of(top, channel) * top_weight +
                channel_of(bottom, channel) * bottom_weight + total / 2) /
               total;
    };
    return rgba(mix(0), mix(1), mix(2), (total + 127) / 255);
}

}  // namespace tilewright
