// Our own PNG decoder. The check sums would turn nearly every input away, so it also gets the input
// as the scanlines of a small image.
#include "autotest/fuzz/fuzz.h"
#include "frmts/image/png_decoder.h"
#include "frmts/image/png_filter.h"

void tilewright::fuzz(ByteView input) {
    for (std::size_t channels = 1; channels <= 4 && input.size() > 40; ++channels) {
        const std::size_t width = 1 + input.size() % 7;
        Image image({static_cast<int>(width),
                     static_cast<int>((input.size() - 3) / (1 + width * channels))});
        png::unfilter(input.data(), static_cast<int>(channels), image);
    }
    if (png::read_size(input).area() <= 1 << 16) png::decode(input);
}
